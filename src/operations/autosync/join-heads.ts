import { beyond } from '../../core/ancestry.ts';
import type { VersionId } from '../../core/ids.ts';
import { traceLineage } from '../../core/merge/lineage.ts';
import { mergeBase } from '../../core/merge/merge-base.ts';
import type { MergeContext } from '../../core/merge/merge-context.ts';
import { mergeDrivers } from '../../core/merge/merge-drivers.ts';
import { mergeTrees } from '../../core/merge/merge-trees.ts';
import type { FileItem } from '../../core/snapshot.ts';
import { computerName } from '../../session/names.ts';
import type { Working } from '../../session/session.ts';
import { keepBoth, type Kept } from './keep-both.ts';

/**
 * Merges versions into one snapshot. It depends only on which they are, and not on who asks, so
 * computers that end a fork at the same time make versions with the same files, which need no merge.
 */
export function joinHeads({ project, workdir }: Working, heads: readonly VersionId[]): Kept {
  const { tree } = project;
  const { directories, contents } = workdir;
  const read = (item: FileItem) => contents.read(item);
  const [first = null, ...rest] = heads.toSorted();
  const joined = first ? [first] : [];
  const notes: string[] = [];
  let snapshot = project.snapshotOf(first);
  for (const next of rest) {
    const base = mergeBase(tree, directories, contents, joined, [next]);
    const mine = project.snapshotOf(next);
    const context: MergeContext = {
      read,
      lineage(side) {
        const own = side === 'mine' ? beyond(tree, [next], joined) : beyond(tree, joined, [next]);
        return traceLineage(tree, directories, read, own);
      },
      driver: mergeDrivers(directories, read, { base, mine, theirs: snapshot }),
    };
    const [{ member }] = tree.node(next).claims;
    const labels = { mine: computerName(project, member), theirs: 'others' };
    const merged = mergeTrees(directories, contents, labels, base, mine, snapshot, context);
    const kept = keepBoth(directories, merged, labels.mine);
    snapshot = kept.snapshot;
    notes.push(...kept.notes);
    joined.push(next);
  }
  return { snapshot, notes };
}
