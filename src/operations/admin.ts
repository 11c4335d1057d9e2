import { PastError } from '../core/past-error.ts';
import { mayWrite, withoutMember } from '../core/roster.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import { formatProject, parseUrl } from '../format/text-forms.ts';
import { inherit } from '../store/inherit.ts';
import type { Project } from '../store/project.ts';
import { memberNamed, membersOf } from './member.ts';
import { changeRoster, checkAdmin } from './shared/change-roster.ts';
import { rosterAt } from './shared/fetch-project.ts';
import { catchUp, needsHosts } from './shared/hosts.ts';
import { lastRecords } from './shared/last-records.ts';
import { memberName } from './shared/names.ts';
import { currentProject, inWorkdir, type Session } from './shared/session.ts';
import { mustBeWriter } from './shared/write-record.ts';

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

/**
 * For when the administrator's key is lost (thesis 4.6.1): starts a successor project or, given its
 * URL, joins one. It inherits this computer's history, and this working directory moves to it.
 */
export function succeed(session: Session, url?: string) {
  return inWorkdir(session, async ({ project, workdir }) => {
    const roster =
      url === undefined
        ? await startSuccessor(session, project)
        : await findSuccessor(session, project, url);
    const heir = await session.home.store.addProject(roster);
    if (url !== undefined) await catchUp(session, heir);
    await inherit(heir, project);
    const { version } = workdir.now;
    if (version && !heir.tree.has(version)) {
      const hint = 'ask its administrator to add every member of this project, then try again';
      throw new PastError(
        'act',
        'not-inherited',
        'the successor does not take in the working version',
        hint,
      );
    }
    await workdir.save({ ...workdir.state, project: heir.id });
    return {
      project: formatProject(heir.id),
      inherits: formatProject(project.id),
      admin: memberName(heir, heir.roster.admin),
      hosts: heir.roster.hosts.length,
      unpublished: (await heir.tables.outbox.keys()).length,
    };
  });
}

async function startSuccessor(session: Session, project: Project): Promise<SignedRoster> {
  const { key } = session.home.identity;
  await catchUp(session, project);
  mustBeWriter(session, project);
  const { admin } = project.roster;
  if (admin === key) {
    const hint = 'to hand the project over, run `past admin transfer NAME`';
    throw new PastError(
      'usage',
      'is-admin',
      "this computer has the administrator's key, so no successor is needed",
      hint,
    );
  }
  // The lost key may be in someone's hands, so it is no member of the successor.
  const last = await lastRecords(project, admin);
  const membership = project.membership();
  return membership.successor({ ...withoutMember(membership.decisions, admin, last), admin: key });
}

async function findSuccessor(
  session: Session,
  project: Project,
  typed: string,
): Promise<SignedRoster> {
  const url = parseUrl(typed);
  if (session.offline) throw needsHosts(session, 'cannot join a successor');
  const roster = await rosterAt(session, url);
  if (roster.inherits.includes(project.id) && mayWrite(project.roster.seats, roster.admin))
    return roster;
  const hint = 'ask the member who ran `past admin succeed` for what `past url` prints there';
  throw new PastError(
    'trust',
    'not-a-successor',
    'that is not a successor of this project, led by one of its members',
    hint,
  );
}
