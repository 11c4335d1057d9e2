import { type FileItem, isRegular, type Item } from '../../core/snapshot.ts';
import { PastError } from '../../system/past-error.ts';
import type { FileSource } from './read-text.ts';

/** A download is held whole in memory, so that a slow browser never keeps the store waiting. */
export const MOST_DOWNLOAD_BYTES = 32 * 2 ** 20;

/** Only formats that cannot hold a script. */
const BITMAPS: [type: string, start: RegExp][] = [
  ['image/png', /^89504e470d0a1a0a/],
  ['image/jpeg', /^ffd8ff/],
  ['image/gif', /^474946383[79]61/],
  ['image/webp', /^52494646.{8}57454250/],
  ['image/avif', /^.{8}6674797061766966/],
  ['image/bmp', /^424d.{8}00000000/],
  ['image/x-icon', /^00000100(?!00)..00/],
];

/** The media type of a bitmap, going by its first bytes and never by its name. */
export function bitmapType(source: FileSource, item: FileItem): string | null {
  if (item.size > MOST_DOWNLOAD_BYTES) return null;
  const [first = new Uint8Array()] = source.stream(item);
  const start = Buffer.from(first.subarray(0, 12)).toString('hex');
  return BITMAPS.find(([, pattern]) => pattern.test(start))?.[0] ?? null;
}

/** An SVG can hold a script, so the page shows one only as an image, where no script runs. */
export function isSvg(path: string, item: FileItem): boolean {
  return /\.svg$/i.test(path) && isRegular(item) && item.size <= MOST_DOWNLOAD_BYTES;
}

export function pictureOf(source: FileSource, path: string, item: Item | undefined) {
  if (item && item.kind !== 'directory') {
    const type = bitmapType(source, item) ?? (isSvg(path, item) && 'image/svg+xml');
    if (type) return { type, base64: Buffer.concat([...source.stream(item)]).toString('base64') };
  }
  const message = `there is no picture at '${path}'`;
  throw new PastError('usage', 'unknown-path', message, 'reload the page');
}
