import { resolve } from 'node:path';
import { decodeText } from '../core/text/decode-text.ts';
import type { Cli } from './cli.ts';

/** A file that the user names, in whatever encoding their shell wrote it. `-` is standard input. */
export async function readText(cli: Cli, file: string): Promise<string> {
  return decodeText(await cli.output.terminal.read(file === '-' ? file : resolve(cli.cwd, file)));
}
