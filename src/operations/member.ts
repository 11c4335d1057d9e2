import { PastError } from '../core/past-error.ts';
import { type Member, memberNameProblem } from '../core/roster.ts';
import { LIMITS } from '../format/limits.ts';
import { formatKey, parseKey } from '../format/text-forms.ts';
import type { Project } from '../store/project.ts';
import { changeRoster, mustBeAdmin } from './shared/change-roster.ts';
import { currentProject, type Session } from './shared/session.ts';

export function checkedMemberName(typed: string): string {
  const name = typed.normalize();
  const problem = memberNameProblem(name);
  if (!problem) return name;
  throw new PastError(
    'usage',
    'bad-name',
    `the name '${typed}' ${problem}`,
    'choose one like alice or alice@laptop',
  );
}

function membersOf({ members, roster }: Project) {
  return [...members.values()]
    .filter(({ removed }) => !removed)
    .map(({ name, key }) => ({ name, key: formatKey(key), admin: key === roster.admin }));
}

export function listMembers(session: Session) {
  return { members: membersOf(currentProject(session)) };
}

export async function addMember(session: Session, typedName: string, typedKey: string) {
  const project = currentProject(session);
  const [name, key] = [checkedMemberName(typedName), parseKey(typedKey)];
  mustBeAdmin(session, project, `past member add ${name} ${formatKey(key)}`);

  const published = await changeRoster(session, project, (roster) => {
    const { members } = roster;
    const sameKey = members.find((member) => member.key === key);
    const sameName = members.find((member) => member.name.toLowerCase() === name.toLowerCase());
    if (sameKey?.name === name && !sameKey.removed) return null;
    if (sameKey) {
      const hint = 'each computer has its own key: run `past whoami` on the one to be added';
      throw new PastError(
        'usage',
        'key-taken',
        `that key already belongs to ${sameKey.name}`,
        hint,
      );
    }
    if (sameName) {
      const hint = `each computer needs its own name, such as ${name}@laptop`;
      throw new PastError('usage', 'name-taken', `the name ${sameName.name} is taken`, hint);
    }
    if (members.length >= LIMITS.members) {
      const message = `a project can have at most ${LIMITS.members} members`;
      throw new PastError('usage', 'too-many-members', message, 'start another project');
    }
    const member: Member = { name, key, role: 'writer', removed: null };
    return { ...roster, members: [...members, member] };
  });
  return { name, members: membersOf(project), published };
}
