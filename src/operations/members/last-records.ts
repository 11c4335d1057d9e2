import { beyond } from '../../core/ancestry.ts';
import type { PublicKey, RecordId, VersionId } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import type { LogEnd } from '../../core/roster.ts';
import { LIMITS } from '../../format/limits.ts';
import type { Project } from '../../store/project.ts';
import { logsOf } from '../../store/removals.ts';
import { computerName, nameOf } from '../../session/names.ts';

/**
 * Where a computer's log is to end: where it does now, or at the record that brought `version`. If
 * another of `computers` brought that, it ends with what that one had seen by then.
 */
export async function lastRecords(
  project: Project,
  member: PublicKey,
  version?: VersionId,
  computers = [member],
): Promise<LogEnd[]> {
  project.mustBeWhole();
  const log = [...((await logsOf(project, (writer) => writer === member)).get(member) ?? [])];
  const endsOf = (part: typeof log) => {
    const followed = new Set<RecordId | undefined>(part.map(([, { previous }]) => previous));
    return part.filter(([id]) => !followed.has(id));
  };
  let ends = endsOf(log);
  if (version) {
    const claim = project.tree.node(version).claims.find((one) => computers.includes(one.member));
    if (!claim) {
      const name = computerName(project, member);
      const hint = `give the last of ${name}'s versions that is to count, such as ${name}:1`;
      throw new PastError(
        'usage',
        'not-their-version',
        `${nameOf(project, version)} is not by ${name}`,
        hint,
      );
    }
    const theirs =
      (await logsOf(project, (writer) => writer === claim.member)).get(claim.member) ?? [];
    const height = Math.floor(claim.stamp / LIMITS.entriesInRecord);
    const bringers = [...theirs].filter(([, { clock }]) => clock === height).map(([id]) => id);
    const seen = new Set(beyond(project.records, bringers, []));
    ends = endsOf(log.filter(([id]) => seen.has(id)));
  }
  return ends
    .map(([record, { seq }]) => ({ seq, record }))
    .sort((a, b) => b.seq - a.seq)
    .slice(0, LIMITS.logEnds);
}
