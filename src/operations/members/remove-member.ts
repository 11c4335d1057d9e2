import type { PublicKey } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import { computerLabel } from '../../system/phrases.ts';
import { type LogEnd, type Roster, withoutMember } from '../../core/roster.ts';
import { formatKey } from '../../format/text-forms.ts';
import { memberNamed, membersOf } from './member.ts';
import { changeRoster, checkAdmin } from '../../session/change-roster.ts';
import type { Project } from '../../store/project.ts';
import { pendingInvitations } from './invitations.ts';
import { lastRecords } from './last-records.ts';
import { computerName, memberName } from '../../session/names.ts';
import { resolveRevision } from '../../session/resolve-revision.ts';
import { currentProject, type Session } from '../../session/session.ts';

/** Ends a member's log where the administrator has read it to, or `after` a version (thesis 3.7.1). */
export async function removeMember(session: Session, typed: string, { after }: { after?: string }) {
  const project = currentProject(session);
  await checkAdmin(session, project, `past member remove ${typed}`);
  mustNotBeInvited(project, typed.trim().normalize());
  const found = memberNamed(project, typed);
  // The name of a further computer, such as bob@laptop, means only that one.
  const isOneComputer = found.owner !== undefined && found.name === typed.trim().normalize();
  const name = isOneComputer ? found.name : memberName(project, found.key);
  const leaving = () =>
    (isOneComputer ? [found] : project.membership().computersOf(found.key)).map(({ key }) => key);
  if (leaving().includes(project.roster.admin)) {
    const hint = 'hand the project over with `past admin transfer NAME`, and have them remove you';
    throw new PastError('usage', 'is-admin', `${name} is the administrator`, hint);
  }

  const ends = new Map<PublicKey, LogEnd[]>();
  const findEnds = async () => {
    const version = after === undefined ? undefined : (await resolveRevision(project, after)).id;
    for (const key of leaving()) ends.set(key, await lastRecords(project, key, version, leaving()));
  };
  const remove = (roster: Roster) =>
    leaving().reduce((rest, key) => withoutMember(rest, key, ends.get(key) ?? []), roster);
  const published = await changeRoster(session, project, remove, findEnds);
  for (const { key } of project.roster.hosts.filter((host) => ends.has(host.key))) {
    session.reporter.warn(
      `${computerLabel(computerName(project, key))} is still a host`,
      `to change that, run \`past host remove ${formatKey(key)}\``,
    );
  }
  return { name, members: membersOf(project), published };
}

function mustNotBeInvited(project: Project, name: string): void {
  if ([...project.members.values()].some((one) => one.name === name)) return;
  if (!pendingInvitations(project).some((one) => one.name === name)) return;
  const hint = `to stop the code from working, run \`past invite --revoke ${name}\``;
  throw new PastError('usage', 'unknown-member', `${name} is invited, but has not joined`, hint);
}
