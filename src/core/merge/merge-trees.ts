import { compareText, type Handle, type SnapshotId } from '../ids.ts';
import { buildSnapshot, childrenByParent, type Nodes, TOP } from '../nodes.ts';
import { joinPath } from '../paths.ts';
import type { Directories } from '../snapshot.ts';
import type { Conflict, ConflictKind, Fix, Labels } from './conflict.ts';
import { followDirectories } from './follow-directories.ts';
import { mendTree } from './mend-tree.ts';
import type { MergeContext } from './merge-context.ts';
import { mergeEntries } from './merge-entries.ts';
import type { Contents } from './merge-file.ts';
import { type Clash, type MergeTable, mergeTable } from './merge-table.ts';

export interface Merged {
  snapshot: SnapshotId;
  conflicts: Conflict[];
}

/** Conflicts over bytes. The rest are over where an entry is, or whether it is at all. */
const OVER_CONTENT: readonly ConflictKind[] = ['edit/edit', 'add/add', 'unmergeable', 'kind'];

/**
 * Three-way merge of snapshots. Each conflict says how to get back either side's intent. Without a
 * `context` it goes by handles alone, which suits taking a change back.
 */
export function mergeTrees(
  directories: Directories,
  contents: Contents | null,
  labels: Labels,
  base: SnapshotId,
  mine: SnapshotId,
  theirs: SnapshotId,
  context?: MergeContext,
): Merged {
  if (base === mine || mine === theirs) return { snapshot: theirs, conflicts: [] };
  if (base === theirs) return { snapshot: mine, conflicts: [] };

  const table = mergeTable(directories, labels, [base, mine, theirs], context);
  mergeEntries(table, contents, context);
  if (context) followDirectories(table);
  mendTree(table);
  const children = childrenByParent(table.result);
  const conflicts = table.clashes
    .filter(({ keys }) => table.result.has(keys[0]))
    .map((clash) => describe(table, children, clash))
    .sort((a, b) => compareText(a.path, b.path));
  return { snapshot: buildSnapshot(directories, table.result), conflicts };
}

function describe(
  table: MergeTable,
  children: ReturnType<typeof childrenByParent>,
  { kind, keys, detail }: Clash,
): Conflict {
  const { base, mine, theirs, result } = table;
  const pathOf = (key: string): string => {
    const node = result.get(key);
    return node ? joinPath(pathOf(node.parent), node.name) : '';
  };
  const handleOf = (key: string) => result.get(key)?.item.handle ?? null;

  const fixesFor = (side: Nodes, key: string): Fix[] => {
    const [node, wanted] = [result.get(key), side.get(key)];
    if (!node) return [];
    const { handle } = node.item;
    if (!wanted) {
      const inside = (children.get(key) ?? []).flatMap(([child]) => fixesFor(side, child));
      return [removal(handle), ...inside];
    }
    if (OVER_CONTENT.includes(kind) && wanted.item.kind !== 'directory') {
      const item = { ...wanted.item, handle };
      return [{ handle, path: pathOf(key), parent: handleOf(node.parent), item }];
    }
    return [{ handle, path: wanted.path, parent: handleOf(wanted.parent), item: null }];
  };
  /** Directories that the side removed, and that may have stayed only for this entry's sake. */
  const revivedAbove = (side: Nodes, key: string): Fix[] => {
    const above = result.get(key)?.parent ?? TOP;
    const handle = base.has(above) && !side.has(above) && handleOf(above);
    return handle ? [removal(handle), ...revivedAbove(side, above)] : [];
  };
  const fixes = (side: Nodes) =>
    keys.flatMap((key) => [...fixesFor(side, key), ...revivedAbove(side, key)]);
  const conflict = {
    kind,
    path: pathOf(keys[0]),
    detail,
    mine: fixes(mine),
    theirs: fixes(theirs),
  };
  const old = OVER_CONTENT.includes(kind) ? base.get(keys[0])?.item : undefined;
  return old && old.kind !== 'directory' ? { ...conflict, base: old } : conflict;
}

function removal(handle: Handle): Fix {
  return { handle, path: null, parent: null, item: null };
}
