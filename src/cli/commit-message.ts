import { existsSync, readFileSync } from 'node:fs';
import pico from 'picocolors';
import { PastError } from '../core/past-error.ts';
import { printable } from '../core/printable.ts';
import { decodeText } from '../core/text/decode-text.ts';
import { type CommitOptions, previewCommit } from '../operations/commit.ts';
import { changeLines } from './change-lines.ts';
import type { Cli } from './cli.ts';
import { readText } from './read-text.ts';

export interface MessageOptions {
  message?: string;
  file?: string;
}

/** Everything from this line on is dropped, so a message may have lines that start with `#`. */
const SCISSORS = '# ---- Write the message above this line. An empty one cancels the commit. ----';

/** A repeated `-m` adds a paragraph. */
export function paragraphs(text: string, earlier: string | undefined): string {
  return earlier === undefined ? text : `${earlier}\n\n${text}`;
}

export async function givenMessage(
  cli: Cli,
  { message, file }: MessageOptions,
): Promise<string | undefined> {
  if (file === undefined) return message;
  return readText(cli, file);
}

/**
 * Runs `commit` with a message from the editor. The message is kept until a commit succeeds, so
 * that one which has to wait for an update does not have to be written again.
 */
export async function withEditedMessage<T>(
  cli: Cli,
  options: CommitOptions,
  commit: (message: string) => Promise<T>,
): Promise<T> {
  const { output } = cli;
  const quiet = { warn() {}, progress: output.progress.bind(output), signal: output.signal };
  const preview = await cli.run((session) =>
    previewCommit({ ...session, reporter: quiet }, options),
  );
  const { isTerminal } = output.invocation;
  if (!isTerminal.stdin || !(isTerminal.stdout || isTerminal.stderr)) {
    throw new PastError(
      'usage',
      'no-message',
      'a commit needs a message',
      'give one with -m TEXT or -F FILE',
    );
  }

  const { messageFile, suggestion, branch } = preview;
  const written = () => decodeText(readFileSync(messageFile)).split(SCISSORS)[0]?.trimEnd() ?? '';
  const start = (existsSync(messageFile) && written()) || suggestion;
  const notes = [`On ${branch}:`, ...changeLines(preview, pico.createColors(false))];
  await output.terminal.edit(
    messageFile,
    [start, '', SCISSORS, ...notes.map((line) => `# ${printable(line)}`), ''].join('\n'),
  );
  return commit(written());
}
