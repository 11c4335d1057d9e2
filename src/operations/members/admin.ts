import { PastError } from '../../system/past-error.ts';
import { memberNamed, membersOf } from './member.ts';
import { changeRoster, checkAdmin } from '../../session/change-roster.ts';
import { currentProject, type Session } from '../../session/session.ts';

/** Hands the project to another member. Its id stays. */
export async function transferAdmin(session: Session, typed: string) {
  const project = currentProject(session);
  await checkAdmin(session, project, `past admin transfer ${typed}`);
  const { key, name, role } = memberNamed(project, typed);
  if (role !== 'writer') {
    throw new PastError(
      'usage',
      'read-only',
      `${name} is a read-only member`,
      'choose a member who can commit',
    );
  }
  const published = await changeRoster(session, project, (roster) =>
    roster.admin === key ? null : { ...roster, admin: key },
  );
  return { admin: name, members: membersOf(project), published };
}
