import { MAX_TEXT_BYTES } from '../core/merge/merge-file.ts';
import { readableLine, splitLines } from '../core/text/split-lines.ts';
import { fileForJson, type OpenFile } from '../operations/history/cat.ts';
import { fileAt } from '../operations/history/file-at.ts';
import { PastError } from '../system/past-error.ts';
import { shellWord } from '../system/phrases.ts';
import type { Cli } from './cli.ts';
import { holdOrWrite } from './hold-or-write.ts';

/** Prints the file that `REV:FILE` names. False if the word names a version, as `alice:3` does. */
export async function showFile(cli: Cli, typed: string, others: string[]): Promise<boolean> {
  const { output } = cli;
  const print = await cli.run(async (session) => {
    const file = await fileAt(session, typed);
    if (!file) return null;
    if (others.length > 0) {
      const message = `${typed} names a file, so no path can follow it`;
      throw new PastError('usage', 'bad-options', message, 'show one file at a time');
    }
    if (output.json) {
      const result = fileForJson(file, typed);
      return () => output.result(result, { lines: () => [] });
    }
    if (output.invocation.isTerminal.stdout) {
      const lines = readableLines(file, typed);
      return () => output.result(null, { paged: true, lines: () => lines });
    }
    const bytes = await holdOrWrite(output, file);
    return () => output.write(bytes);
  });
  await print?.();
  return print !== null;
}

function readableLines({ parts, size }: OpenFile, typed: string): string[] {
  const text = size <= MAX_TEXT_BYTES && splitLines(Buffer.concat([...parts]));
  if (text) return text.lines.map((line) => readableLine(text, line));
  const message = `${typed} is binary or too large, so a terminal cannot show it`;
  const hint = `save it with \`past show ${shellWord(typed)} > FILE\``;
  throw new PastError('usage', 'binary-file', message, hint);
}
