import { compute } from '../../system/checkpoint.ts';
import type { VersionId } from '../../core/ids.ts';
import { mustHaveNoConflicts } from './changes.ts';
import { filesToMergeInto } from './follow-moves.ts';
import { mergedSituation, moveAndReport, type Moved } from './merge-in.ts';
import type { Working } from '../../session/session.ts';

interface Change {
  from: VersionId | null;
  to: VersionId | null;
  label: string;
}

/**
 * Merges the difference between each two versions into the working files, up to the first that
 * conflicts. Null if they have it all.
 */
export async function applyChanges(
  working: Working,
  command: string,
  changes: Change[],
): Promise<{ moved: Moved; applied: number } | null> {
  const { project, workdir } = working;
  mustHaveNoConflicts(workdir.now);
  const files = await filesToMergeInto(working);
  let [to, applied] = [{ ...workdir.now, tracked: files.current }, 0];
  for (const change of changes) {
    const base = workdir.part(project.snapshotOf(change.from));
    const theirs = workdir.part(project.snapshotOf(change.to));
    const labels = { mine: 'local', theirs: change.label };
    const origins = { tree: project.tree, base: [change.from], theirs: change.to };
    const sofar = { ...files, current: to.tracked };
    to = await compute(() => mergedSituation(workdir, sofar, labels, base, theirs, origins));
    applied++;
    if (to.conflicts.length > 0) break;
  }
  if (to.tracked === files.current && to.conflicts.length === 0) return null;
  return { moved: await moveAndReport(workdir, files, { command, to }), applied };
}
