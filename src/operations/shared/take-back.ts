import { applyFixes } from '../../core/merge/apply-fixes.ts';
import { mergeTrees } from '../../core/merge/merge-trees.ts';
import type { SnapshotId } from '../../core/ids.ts';
import type { Scan } from '../../workdir/scan.ts';
import type { Step } from '../../workdir/state-file.ts';
import type { Workdir } from '../../workdir/workdir.ts';

const LABELS = { mine: 'since', theirs: 'before' };

/** The working files with a step's changes exactly reversed, and later edits to other files kept. */
export function takenBack(
  { directories, newHandle }: Workdir,
  files: Scan,
  step: Step,
): SnapshotId {
  const [after, before] = [step.after.tracked, step.before.tracked];
  const { snapshot, conflicts } = mergeTrees(
    directories,
    null,
    LABELS,
    after,
    files.current,
    before,
  );
  return conflicts.reduce(
    (result, conflict) => applyFixes(directories, result, conflict, 'theirs', newHandle),
    snapshot,
  );
}
