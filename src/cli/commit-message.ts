import { existsSync } from 'node:fs';
import pico from 'picocolors';
import { PastError } from '../system/past-error.ts';
import { printable } from '../system/printable.ts';
import { decodeText } from '../core/text/decode-text.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded, TooLarge } from '../format/read-bounded.ts';
import type { CommitOptions, previewCommit } from '../operations/working/commit.ts';
import { changeLines } from './change-lines.ts';
import type { Cli } from './cli.ts';
import { type InputLimit, readText, tooLarge } from './read-text.ts';

export interface MessageOptions {
  message?: string;
  file?: string;
}

/** Everything from this line on is dropped, so a message may have lines that start with `#`. */
const SCISSORS = '# ---- Write the message above this line. An empty one cancels the commit. ----';

/** The list of changes is cut short, so that it never takes the file past its limit. */
const MAX_NOTES = 1000;

const MESSAGE: InputLimit = {
  bytes: READ_LIMITS.messageFile,
  code: 'long-message',
  what: 'a message',
  hint: 'shorten it: a message may have up to 1 MiB of text',
};

/** A repeated `-m` adds a paragraph. */
export function paragraphs(text: string, earlier: string | undefined): string {
  return earlier === undefined ? text : `${earlier}\n\n${text}`;
}

export async function givenMessage(
  cli: Cli,
  { message, file }: MessageOptions,
): Promise<string | undefined> {
  if (file === undefined) return message;
  return readText(cli, file, MESSAGE);
}

export type Preview = Awaited<ReturnType<typeof previewCommit>>;

/**
 * A message from the editor. It is kept until a commit succeeds, so that one which has to wait for
 * an update does not have to be written again.
 */
export async function editedMessage(
  { output }: Cli,
  preview: Preview,
  { amend }: CommitOptions,
): Promise<string> {
  const { isTerminal } = output.invocation;
  if (!isTerminal.stdin || !(isTerminal.stdout || isTerminal.stderr)) {
    if (amend) return preview.suggestion;
    throw new PastError(
      'usage',
      'no-message',
      'a commit needs a message',
      'give one with -m TEXT or -F FILE',
    );
  }

  const { messageFile, suggestion, branch } = preview;
  const written = () => editedText(messageFile).split(SCISSORS)[0]?.trimEnd() ?? '';
  const start = (!amend && existsSync(messageFile) && written()) || suggestion;
  const changes = output.fromHere(() => changeLines(preview, pico.createColors(false)));
  const notes = [`On ${branch}:`, ...changes];
  if (notes.length > MAX_NOTES) notes.splice(MAX_NOTES, Infinity, 'and more');
  await output.terminal.edit(
    messageFile,
    [start, '', SCISSORS, ...notes.map((line) => `# ${printable(line)}`), ''].join('\n'),
  );
  return written();
}

function editedText(file: string): string {
  try {
    return decodeText(readBounded(file, MESSAGE.bytes));
  } catch (error) {
    throw error instanceof TooLarge ? tooLarge(file, MESSAGE) : error;
  }
}
