import { compareText, type SnapshotId } from '../ids.ts';
import { buildSnapshot, type Nodes, TOP } from '../nodes.ts';
import { joinPath } from '../paths.ts';
import type { Directories } from '../snapshot.ts';
import type { Conflict, ConflictKind, Fix, Labels } from './conflict.ts';
import { mendTree } from './mend-tree.ts';
import { mergeEntries } from './merge-entries.ts';
import type { Contents } from './merge-file.ts';
import { type Clash, type MergeTable, mergeTable } from './merge-table.ts';

export interface Merged {
  snapshot: SnapshotId;
  conflicts: Conflict[];
}

/** Conflicts over bytes. The rest are over where an entry is, or whether it is at all. */
const OVER_CONTENT: readonly ConflictKind[] = ['edit/edit', 'add/add', 'unmergeable', 'kind'];

/** Three-way merge of snapshots. Each conflict says how to get back either side's intent. */
export function mergeTrees(
  directories: Directories,
  contents: Contents | null,
  labels: Labels,
  base: SnapshotId,
  mine: SnapshotId,
  theirs: SnapshotId,
): Merged {
  if (base === mine || mine === theirs) return { snapshot: theirs, conflicts: [] };
  if (base === theirs) return { snapshot: mine, conflicts: [] };

  const table = mergeTable(directories, labels, [base, mine, theirs]);
  mergeEntries(table, contents);
  mendTree(table);
  const conflicts = table.clashes
    .filter(({ keys }) => table.result.has(keys[0]))
    .map((clash) => describe(table, clash))
    .sort((a, b) => compareText(a.path, b.path));
  return { snapshot: buildSnapshot(directories, table.result), conflicts };
}

function describe({ mine, theirs, result }: MergeTable, { kind, keys, detail }: Clash): Conflict {
  const pathOf = (key: string): string => {
    const node = result.get(key);
    return node ? joinPath(pathOf(node.parent), node.name) : '';
  };
  const fixes = (side: Nodes) =>
    keys.flatMap((key): Fix[] => {
      const handle = result.get(key)?.item.handle;
      const wanted = side.get(key);
      if (!handle) return [];
      if (!wanted) return [{ handle, path: null, item: null }];
      if (OVER_CONTENT.includes(kind) && wanted.item.kind !== 'directory') {
        return [{ handle, path: pathOf(key), item: { ...wanted.item, handle } }];
      }
      const parentStays = wanted.parent === TOP || result.has(wanted.parent);
      const path = parentStays ? joinPath(pathOf(wanted.parent), wanted.name) : wanted.path;
      return [{ handle, path, item: null }];
    });
  return { kind, path: pathOf(keys[0]), detail, mine: fixes(mine), theirs: fixes(theirs) };
}
