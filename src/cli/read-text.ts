import { resolve } from 'node:path';
import { decodeText } from '../core/text/decode-text.ts';
import type { Cli } from './cli.ts';

/** A file that the user names, in whatever encoding their shell wrote it. `-` is standard input. */
export async function readText(cli: Cli, file: string): Promise<string> {
  const bytes = await cli.output.terminal.read(file === '-' ? file : resolve(cli.cwd, file));
  const guessed: number[] = [];
  const text = decodeText(bytes, (line) => guessed.push(line));
  if (guessed.length > 0) {
    cli.output.warn(
      `line ${guessed[0]} of ${file === '-' ? 'the input' : file} is not UTF-8, so it was read as Windows-1252`,
      'save such files as UTF-8',
    );
  }
  return text;
}
