import { byteOrderMark } from './byte-order-mark.ts';
import { utf8 } from './utf-8.ts';
import { windows1252 } from './windows-1252.ts';

/**
 * Reads a file that a user wrote, in whatever form their editor or shell saved it. `onGuess` hears
 * the number of each line that is in no Unicode encoding, and so is taken for Windows-1252.
 */
export function decodeText(bytes: Uint8Array, onGuess: (line: number) => void = () => {}): string {
  const text = decode(bytes, onGuess);
  // Where there are line feeds, a lone carriage return is meant: macOS has a file named `Icon\r`.
  return text.replaceAll(text.includes('\n') ? '\r\n' : '\r', '\n');
}

function decode(bytes: Uint8Array, onGuess: (line: number) => void): string {
  const encoding = byteOrderMark(bytes) ?? unmarkedUtf16(bytes);
  if (encoding === 'utf-16le' || encoding === 'utf-16be') {
    const units = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
    if (encoding === 'utf-16be') units.swap16();
    return units.toString('utf16le').replace(/^\ufeff/, '');
  }
  const body = Buffer.from(bytes.subarray(encoding === 'utf-8-bom' ? 3 : 0)).toString('latin1');
  const decodeLine = (line: string, at: number) => {
    const text = utf8.decode(line);
    if (text === null) onGuess(at + 1);
    return text ?? windows1252.decode(line);
  };
  return utf8.decode(body) ?? body.split('\n').map(decodeLine).join('\n');
}

/**
 * Other text has no zero bytes. In UTF-16 every ASCII character, spaces and line ends included, has
 * one, and always on the same side.
 */
function unmarkedUtf16(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | null {
  if (bytes.length % 2 !== 0) return null;
  let first = 0;
  let second = 0;
  for (let at = 0; at < bytes.length; at += 2) {
    if (bytes[at] === 0) first++;
    if (bytes[at + 1] === 0) second++;
  }
  const most = Math.max(first, second);
  const isPlain = most > 2 * Math.min(first, second) && most * 10 >= bytes.length / 2;
  if (!isPlain) return null;
  return second > first ? 'utf-16le' : 'utf-16be';
}
