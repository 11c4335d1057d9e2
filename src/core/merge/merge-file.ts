import type { ContentId } from '../ids.ts';
import { type FileItem, isRegular } from '../snapshot.ts';
import { mergeText } from '../text/merge-text.ts';
import type { ConflictKind, Labels } from './conflict.ts';
import type { Driver } from './merge-context.ts';

/** Larger files are treated as binary: merging or comparing by line holds them in memory. */
export const MAX_TEXT_BYTES = 64 * 2 ** 20;

export interface Contents {
  read(item: FileItem): Uint8Array;
  keep(bytes: Uint8Array): ContentId;
}

/** The side that changed a value, or undefined if both changed it in different ways. */
export function threeWay<T>(
  base: T | undefined,
  mine: T,
  theirs: T,
  same: (a: T, b: T) => boolean = Object.is,
): T | undefined {
  if (same(mine, theirs)) return mine;
  if (base === undefined) return undefined;
  return same(base, mine) ? theirs : same(base, theirs) ? mine : undefined;
}

/**
 * Merges one file's kind and bytes. With a conflict, `item` holds markers, or else my side.
 * Without `contents`, nothing is merged by line.
 */
export function mergeFile(
  contents: Contents | null,
  labels: Labels,
  base: FileItem | undefined,
  mine: FileItem,
  theirs: FileItem,
  chooseDriver: () => Driver,
): { item: FileItem; conflict?: ConflictKind; detail?: string } {
  const whole = threeWay(
    base,
    mine,
    theirs,
    (a, b) => a.kind === b.kind && a.content === b.content,
  );
  if (whole) return { item: whole };
  if (!isRegular(mine) || !isRegular(theirs)) {
    return { item: mine, conflict: mine.kind === theirs.kind ? 'unmergeable' : 'kind' };
  }

  // The run bit merges apart from the bytes. With no base to judge by, a set bit wins.
  const ancestor = base && isRegular(base) ? base : undefined;
  const kind = threeWay(ancestor?.kind, mine.kind, theirs.kind) ?? 'executable';
  const bytes = threeWay<FileItem>(ancestor, mine, theirs, (a, b) => a.content === b.content);
  if (bytes) return { item: { ...bytes, kind } };

  const tooLarge = Math.max(ancestor?.size ?? 0, mine.size, theirs.size) > MAX_TEXT_BYTES;
  const unmergeable = { item: { ...mine, kind }, conflict: 'unmergeable' } as const;
  if (tooLarge || !contents) return unmergeable;
  const driver = chooseDriver();
  if (driver === 'binary') {
    return {
      ...unmergeable,
      detail: 'both sides changed it, and .gitattributes forbids a merge by line',
    };
  }
  const original = ancestor ? contents.read(ancestor) : new Uint8Array();
  const merged = mergeText(
    original,
    contents.read(mine),
    contents.read(theirs),
    driver === 'union' ? driver : labels,
  );
  if (!merged) return unmergeable;
  const item = { ...mine, kind, content: contents.keep(merged.bytes), size: merged.bytes.length };
  return merged.conflicts === 0 ? { item } : { item, conflict: base ? 'edit/edit' : 'add/add' };
}
