import { PastError } from '../core/past-error.ts';
import { type LogEnd, withoutMember } from '../core/roster.ts';
import { formatKey } from '../format/text-forms.ts';
import { memberNamed, membersOf } from './member.ts';
import { changeRoster, checkAdmin } from './shared/change-roster.ts';
import { lastRecords } from './shared/last-records.ts';
import { resolveRevision } from './shared/resolve-revision.ts';
import { currentProject, type Session } from './shared/session.ts';

/** Ends a member's log where the administrator has read it to, or `after` a version (thesis 3.7.1). */
export async function removeMember(session: Session, typed: string, { after }: { after?: string }) {
  const project = currentProject(session);
  await checkAdmin(session, project, `past member remove ${typed}`);
  const { key, name } = memberNamed(project, typed);
  if (key === project.roster.admin) {
    const hint = 'hand the project over with `past admin transfer NAME`, and have them remove you';
    throw new PastError('usage', 'is-admin', `${name} is the administrator`, hint);
  }

  let last: LogEnd[] = [];
  const findLast = async () => {
    const version = after === undefined ? undefined : (await resolveRevision(project, after)).id;
    last = await lastRecords(project, key, version);
  };
  const published = await changeRoster(
    session,
    project,
    (roster) => withoutMember(roster, key, last),
    findLast,
  );
  if (project.roster.hosts.some((host) => host.key === key)) {
    session.reporter.warn(
      `${name}'s computer is still a host`,
      `to change that, run \`past host remove ${formatKey(key)}\``,
    );
  }
  return { name, members: membersOf(project), published };
}
