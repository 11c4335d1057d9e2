import type { PublicKey, RecordId, VersionId } from '../../core/ids.ts';
import { PastError } from '../../core/past-error.ts';
import type { LogEnd } from '../../core/roster.ts';
import { LIMITS } from '../../format/limits.ts';
import type { Project } from '../../store/project.ts';
import { logsOf } from '../../store/removals.ts';
import { memberName, nameOf } from './names.ts';

/** Where a member's log is to end: where it does now, or at the record that brought `version`. */
export async function lastRecords(
  project: Project,
  member: PublicKey,
  version?: VersionId,
): Promise<LogEnd[]> {
  const log = [...((await logsOf(project, (writer) => writer === member)).get(member) ?? [])];
  const followed = new Set<RecordId | undefined>(log.map(([, { previous }]) => previous));
  let ends = log.filter(([id]) => !followed.has(id));
  if (version) {
    const claim = project.tree.node(version).claims.find((one) => one.member === member);
    if (!claim) {
      const name = memberName(project, member);
      const hint = `give the last of ${name}'s versions that is to count, such as ${name}:1`;
      throw new PastError(
        'usage',
        'not-their-version',
        `${nameOf(project, version)} is not by ${name}`,
        hint,
      );
    }
    ends = log.filter(
      ([, { clock }]) => clock === Math.floor(claim.stamp / LIMITS.entriesInRecord),
    );
  }
  return ends
    .map(([record, { seq }]) => ({ seq, record }))
    .sort((a, b) => b.seq - a.seq)
    .slice(0, LIMITS.logEnds);
}
