import { compute } from '../../system/checkpoint.ts';
import type { VersionId } from '../../core/ids.ts';
import { mustHaveNoConflicts } from './changes.ts';
import { filesToMergeInto } from './follow-moves.ts';
import { mergedSituation, moveAndReport, type Moved } from './merge-in.ts';
import type { Working } from '../../session/session.ts';

/** Merges the difference between two versions into the working files. Null if they have it all. */
export async function applyChange(
  working: Working,
  command: string,
  change: { from: VersionId | null; to: VersionId | null },
  label: string,
): Promise<Moved | null> {
  const { project, workdir } = working;
  mustHaveNoConflicts(workdir.now);
  const files = await filesToMergeInto(working);
  const base = workdir.part(project.snapshotOf(change.from));
  const theirs = workdir.part(project.snapshotOf(change.to));
  const labels = { mine: 'local', theirs: label };
  const origins = { tree: project.tree, base: [change.from], theirs: change.to };
  const to = await compute(() => mergedSituation(workdir, files, labels, base, theirs, origins));
  if (to.tracked === files.current && to.conflicts.length === 0) return null;
  return moveAndReport(workdir, files, { command, to });
}
