import { beyond, commonAncestors } from '../ancestry.ts';
import type { BranchTree } from '../branch-tree.ts';
import type { SnapshotId, VersionId } from '../ids.ts';
import { joinPath, parentPath } from '../paths.ts';
import { SnapshotEditor } from '../snapshot-editor.ts';
import type { Directories, FileItem } from '../snapshot.ts';
import type { ConflictKind } from './conflict.ts';
import { traceLineage } from './lineage.ts';
import type { MergeContext } from './merge-context.ts';
import { mergeDrivers } from './merge-drivers.ts';
import type { Contents } from './merge-file.ts';
import { type Merged, mergeTrees } from './merge-trees.ts';

const LABELS = { mine: 'one base', theirs: 'another base' };
const OVER_BYTES: readonly ConflictKind[] = ['unmergeable', 'kind', 'edit/delete'];
const OVER_NAMES: readonly ConflictKind[] = ['rename/rename', 'rename/delete'];

/**
 * The snapshot that two sets of versions both started from. Several bases (a criss-cross) are
 * merged into a virtual one, conflict markers and all.
 */
export function mergeBase(
  tree: BranchTree,
  directories: Directories,
  contents: Contents,
  mine: VersionId[],
  theirs: VersionId[],
): SnapshotId {
  const read = (item: FileItem) => contents.read(item);
  const merged: VersionId[] = [];
  let snapshot = directories.empty;
  for (const next of commonAncestors(tree, mine, theirs).sort(tree.compare)) {
    const base =
      merged.length > 0 ? mergeBase(tree, directories, contents, merged, [next]) : snapshot;
    const other = tree.version(next).snapshot;
    const context: MergeContext = {
      read,
      lineage: (side) =>
        traceLineage(
          tree,
          directories,
          read,
          side === 'mine' ? beyond(tree, merged, [next]) : beyond(tree, [next], merged),
        ),
      driver: mergeDrivers(directories, read, { base, mine: snapshot, theirs: other }),
    };
    const result = mergeTrees(directories, contents, LABELS, base, snapshot, other, context);
    snapshot = withoutVerdicts(directories, contents, result);
    merged.push(next);
  }
  return snapshot;
}

/**
 * A conflict without markers leaves one side's file in the result. As a base, that would make
 * whoever chose that side look as if they had changed nothing, and the other would win in silence.
 * Such an entry gets content, or a name, that neither side can have.
 */
function withoutVerdicts(
  directories: Directories,
  contents: Contents,
  { snapshot, conflicts }: Merged,
): SnapshotId {
  const editor = new SnapshotEditor(directories, snapshot);
  for (const { path } of conflicts.filter(({ kind }) => OVER_BYTES.includes(kind))) {
    const item = editor.get(path);
    if (!item || item.kind === 'directory') continue;
    const bytes = Buffer.from(`\0undecided ${item.handle}`);
    editor.set(path, { ...item, content: contents.keep(bytes), size: bytes.length });
  }
  // Deepest first, so that each path still leads to its entry.
  for (const { path } of conflicts.filter(({ kind }) => OVER_NAMES.includes(kind)).reverse()) {
    const item = editor.remove(path);
    if (item) editor.set(joinPath(parentPath(path), `~undecided-${item.handle}`), item);
  }
  return editor.finish();
}
