import { resolve } from 'node:path';
import { decodeText } from '../core/text/decode-text.ts';
import { formatSize } from '../system/amounts.ts';
import type { ErrorCode } from '../system/error-codes.ts';
import { PastError } from '../system/past-error.ts';
import type { Cli } from './cli.ts';

/** The most bytes that a kind of input may have, and the error for one that has more. */
export interface InputLimit {
  bytes: number;
  code: ErrorCode;
  what: string;
  hint: string;
}

export function tooLarge(name: string, { bytes, code, what, hint }: InputLimit): PastError {
  const message = `${name} is larger than ${formatSize(bytes)}, which is too much for ${what}`;
  return new PastError('usage', code, message, hint);
}

/** A file that the user names, in whatever encoding their shell wrote it. `-` is standard input. */
export async function readText(cli: Cli, file: string, limit: InputLimit): Promise<string> {
  const [path, name] = file === '-' ? [file, 'the input'] : [resolve(cli.cwd, file), file];
  const bytes = await cli.output.terminal.read(path, limit.bytes);
  if (bytes.length > limit.bytes) throw tooLarge(name, limit);
  let guessed: number | undefined;
  const text = decodeText(bytes, (line) => (guessed ??= line));
  if (guessed) {
    cli.output.warn(
      `line ${guessed} of ${name} is not UTF-8, so it was read as Windows-1252`,
      'save such files as UTF-8',
    );
  }
  return text;
}
