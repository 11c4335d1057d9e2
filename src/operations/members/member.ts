import { closest } from '../../system/closest.ts';
import type { PublicKey } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import { type Member, memberNameProblem, personOf } from '../../core/roster.ts';
import { keyStarting } from '../../format/id-prefix.ts';
import { LIMITS } from '../../format/limits.ts';
import { boxKeyOf } from '../../format/sealed-keys.ts';
import { formatKey, parseKey } from '../../format/text-forms.ts';
import type { Project } from '../../store/project.ts';
import { changeRoster, checkAdmin } from '../../session/change-roster.ts';
import { computerName, memberName } from '../../session/names.ts';
import { currentProject, type Session } from '../../session/session.ts';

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

/** Each person once, with the key of the first computer that they still have. */
export function membersOf(project: Project) {
  const people = new Map<PublicKey, Member[]>();
  for (const one of project.members.values()) {
    if (!one.removed) people.set(personOf(one), [...(people.get(personOf(one)) ?? []), one]);
  }
  return [...people].map(([person, computers]) => ({
    name: computerName(project, person),
    key: formatKey(computers[0]?.key ?? person),
    admin: computers.some(({ key }) => key === project.roster.admin),
    readOnly: computers[0]?.role === 'reader',
    computers: computers.map(({ name }) => name),
  }));
}

/** A present member's computer, by its name or its person's, or by its key or the start of that. */
export function memberNamed(project: Project, typed: string): Member {
  const present = [...project.members.values()].filter(({ removed }) => !removed);
  const wanted = typed.trim().normalize();
  const key =
    present.find(({ name }) => name === wanted)?.key ??
    present.find((one) => memberName(project, one.key) === wanted)?.key ??
    keyStarting(
      typed,
      present.map((one) => one.key),
    );
  const member = key && project.members.get(key);
  if (member) return member;
  const near = closest(
    typed,
    present.map(({ name }) => name),
  );
  const hint = near ? `did you mean ${near}?` : 'run `past member list` to see them';
  throw new PastError('usage', 'unknown-member', `${typed} is not a member`, hint);
}

export function listMembers(session: Session) {
  return { members: membersOf(currentProject(session)) };
}

export async function addMember(
  session: Session,
  typedName: string,
  typedKey: string,
  { readOnly = false } = {},
) {
  const project = currentProject(session);
  const [name, key] = [checkedMemberName(typedName), parseKey(typedKey)];
  await checkAdmin(
    session,
    project,
    `past member add ${name} ${formatKey(key)}${readOnly ? ' --read-only' : ''}`,
  );
  if (!boxKeyOf(key)) {
    throw new PastError(
      'usage',
      'bad-key',
      `${formatKey(key)} is no computer's key`,
      'copy it again from `past whoami`',
    );
  }
  const member: Member = { name, key, role: readOnly ? 'reader' : 'writer', removed: null };

  const published = await changeRoster(session, project, (roster) => {
    const { members } = roster;
    const sameKey = members.find((member) => member.key === key);
    const sameName = members.find((member) => member.name.toLowerCase() === name.toLowerCase());
    if (sameKey?.removed) {
      const hint = 'add a new key under a new name; another PAST_HOME gives that computer one';
      throw new PastError(
        'usage',
        'key-removed',
        `that key was ${sameKey.name}'s, and a removal is final`,
        hint,
      );
    }
    if (sameKey?.name === name) {
      if (sameKey.role === member.role) return null;
      if (!readOnly) {
        const promoted = (one: Member): Member =>
          personOf(one) === personOf(sameKey) ? { ...one, role: 'writer' } : one;
        return { ...roster, members: members.map(promoted) };
      }
      const hint = `run \`past member remove ${name}\`, and add a new key with --read-only`;
      throw new PastError('usage', 'already-a-writer', `${name} can already commit`, hint);
    }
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
      const hint = `each computer needs its own name, such as ${name}@laptop; or ${sameName.name} runs \`past invite --device LABEL\``;
      throw new PastError('usage', 'name-taken', `the name ${sameName.name} is taken`, hint);
    }
    if (members.length >= LIMITS.members) {
      const message = `a project can have at most ${LIMITS.members} members`;
      throw new PastError('usage', 'too-many-members', message, 'start another project');
    }
    return { ...roster, members: [...members, member] };
  });
  return { name, members: membersOf(project), published };
}
