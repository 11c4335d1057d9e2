export type MarkedEncoding = 'utf-8-bom' | 'utf-16le' | 'utf-16be';

/** The encoding that a file's first bytes announce, if any. */
export function byteOrderMark(bytes: Uint8Array): MarkedEncoding | null {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8-bom';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  return null;
}
