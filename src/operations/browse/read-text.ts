import type { FileItem } from '../../core/snapshot.ts';
import { readableLine, splitLines, type TextFile } from '../../core/text/split-lines.ts';
import type { Project } from '../../store/project.ts';

/** More than this would make a page crawl. */
const MOST_TEXT_BYTES = 2 * 2 ** 20;

export function readText(project: Project, item: FileItem): TextFile | 'binary' | 'large' {
  if (item.size > MOST_TEXT_BYTES) return 'large';
  return splitLines(project.contents.read(item.content)) ?? 'binary';
}

export function readableLines(file: TextFile): string[] {
  return file.lines.map((line) => readableLine(file, line));
}

/** Only formats that cannot hold a script. SVG can, so it is shown as the text that it is. */
const PICTURES: [type: string, start: RegExp][] = [
  ['image/png', /^89504e470d0a1a0a/],
  ['image/jpeg', /^ffd8ff/],
  ['image/gif', /^474946383[79]61/],
  ['image/webp', /^52494646.{8}57454250/],
];

/** The media type of a picture, going by its first bytes and never by its name. */
export function pictureType(project: Project, item: FileItem): string | null {
  const [first = new Uint8Array()] = project.contents.stream(item.content);
  const start = Buffer.from(first.subarray(0, 12)).toString('hex');
  return PICTURES.find(([, pattern]) => pattern.test(start))?.[0] ?? null;
}
