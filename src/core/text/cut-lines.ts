import { checkpoint } from '../../system/checkpoint.ts';

/** Cuts after every 0x0A byte, into strings that hold one byte in each character. */
export function cutLines(bytes: Uint8Array): string[] {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
  const lines: string[] = [];
  for (let start = 0; start < text.length;) {
    const end = text.indexOf('\n', start) + 1 || text.length;
    checkpoint(4);
    lines.push(text.slice(start, end));
    start = end;
  }
  return lines;
}
