import type { FileItem } from '../../core/snapshot.ts';
import { readableLine, splitLines, type TextFile } from '../../core/text/split-lines.ts';
import type { Project } from '../../store/project.ts';

/** More than this would make a page crawl. */
const MOST_TEXT_BYTES = 2 * 2 ** 20;

/** Where content is read from: the history, or a working directory. */
export interface FileSource {
  stream(item: FileItem): Iterable<Uint8Array>;
}

export function filesOf({ contents }: Project): FileSource {
  return { stream: (item) => contents.stream(item.content) };
}

export function readText(source: FileSource, item: FileItem): TextFile | 'binary' | 'large' {
  if (item.size > MOST_TEXT_BYTES) return 'large';
  return splitLines(Buffer.concat([...source.stream(item)])) ?? 'binary';
}

export function readableLines(file: TextFile): string[] {
  return file.lines.map((line) => readableLine(file, line));
}
