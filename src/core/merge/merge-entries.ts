import { type Node, samePlace } from '../nodes.ts';
import { type Item, sameContent } from '../snapshot.ts';
import type { ConflictKind } from './conflict.ts';
import type { MergeContext } from './merge-context.ts';
import { type Contents, mergeFile, threeWay } from './merge-file.ts';
import type { MergeTable } from './merge-table.ts';

const CONTENT_DETAILS: Partial<Record<ConflictKind, string>> = {
  'edit/edit': 'both sides changed the same lines',
  'add/add': 'both sides added it, with different text',
  unmergeable: 'both sides changed it, and it cannot be merged by line',
  kind: 'both sides changed it, and it is a different kind of file on each',
};

/** Decides for each entry on its own whether it stays, where it goes and what it holds. */
export function mergeEntries(
  table: MergeTable,
  contents: Contents | null,
  context?: MergeContext,
): void {
  const { base, mine, theirs, result, labels } = table;
  /** Removed directories that stay, whole, because the other side renamed them. */
  const spared = new Set<string>();
  for (const key of new Set([...mine.keys(), ...theirs.keys()])) {
    const [old, own, other] = [base.get(key), mine.get(key), theirs.get(key)];
    const only = own ?? other;
    if (own && other) {
      result.set(key, mergeBoth(table, contents, context, key, old, own, other));
    } else if (only && !old) {
      result.set(key, only);
    } else if (only && old) {
      const [keeper, remover] = own ? [labels.mine, labels.theirs] : [labels.theirs, labels.mine];
      const edited = only.item.kind !== 'directory' && !sameContent(old.item, only.item);
      const touched = edited || !samePlace(old, only);
      if (!touched && !spared.has(only.parent)) continue;
      result.set(key, only);
      spared.add(key);
      if (!touched) continue;
      const deed = edited ? 'changed it' : `renamed it from ${old.path}`;
      table.clashes.push({
        kind: edited ? 'edit/delete' : 'rename/delete',
        keys: [key],
        detail: `${keeper} ${deed}, and ${remover} removed it`,
      });
    }
  }
}

function mergeBoth(
  { labels, clashes }: MergeTable,
  contents: Contents | null,
  context: MergeContext | undefined,
  key: string,
  old: Node | undefined,
  own: Node,
  other: Node,
): Node {
  let item: Item = own.item;
  if (own.item.kind !== 'directory' && other.item.kind !== 'directory') {
    const ancestor = old?.item.kind === 'directory' ? undefined : old?.item;
    const driver = () =>
      context?.driver({ base: old?.path, mine: own.path, theirs: other.path }) ?? 'text';
    const {
      item: merged,
      conflict,
      detail,
    } = mergeFile(contents, labels, ancestor, own.item, other.item, driver);
    item = merged;
    if (conflict) {
      clashes.push({
        kind: conflict,
        keys: [key],
        detail: detail ?? CONTENT_DETAILS[conflict] ?? '',
      });
    }
  }

  // Ties go to the lesser value, so that the result is the same whichever side does the merge.
  const handles = [own.item.handle, other.item.handle] as const;
  const handle =
    threeWay(old?.item.handle, ...handles) ?? (handles[0] < handles[1] ? handles[0] : handles[1]);
  let place = threeWay(old, own, other, samePlace);
  if (!place) {
    place = own.path <= other.path ? own : other;
    const detail = `${labels.mine} has it at ${own.path}, and ${labels.theirs} at ${other.path}`;
    clashes.push({ kind: 'rename/rename', keys: [key], detail });
  }
  return { ...place, item: { ...item, handle } };
}
