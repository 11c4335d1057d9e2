import type { TextFile } from './split-lines.ts';

/** The inverse of `splitLines`. */
export function joinLines({ encoding, lines }: TextFile): Uint8Array {
  const isMarked = encoding !== 'utf-8' && encoding !== 'windows-1252';
  const bytes = Buffer.from((isMarked ? '\xef\xbb\xbf' : '') + lines.join(''), 'latin1');
  if (encoding !== 'utf-16le' && encoding !== 'utf-16be') return bytes;
  const units = Buffer.from(bytes.toString('utf8'), 'utf16le');
  return encoding === 'utf-16le' ? units : units.swap16();
}
