import { applyFixes } from '../../core/merge/apply-fixes.ts';
import type { Contents } from '../../core/merge/merge-file.ts';
import { mergeTrees } from '../../core/merge/merge-trees.ts';
import type { SnapshotId } from '../../core/ids.ts';
import type { Scan } from '../../workdir/scan.ts';
import type { Step } from '../../workdir/state-file.ts';
import type { Workdir } from '../../workdir/workdir.ts';

const LABELS = { mine: 'since', theirs: 'before' };

/**
 * The working files with a step's changes reversed. Later edits are kept: in other files, and with
 * `contents` on other lines too. `lost` names the files where they had to give way.
 */
export function takenBack(
  { directories, newHandle }: Workdir,
  files: Scan,
  step: Step,
  contents: Contents | null = null,
): { tracked: SnapshotId; lost: string[] } {
  const [after, before] = [step.after.tracked, step.before.tracked];
  const merged = mergeTrees(directories, contents, LABELS, after, files.current, before);
  const tracked = applyFixes(directories, merged.snapshot, merged.conflicts, 'theirs', newHandle);
  return { tracked, lost: [...new Set(merged.conflicts.map(({ path }) => path))] };
}
