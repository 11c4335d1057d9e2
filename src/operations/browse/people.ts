import type { Member } from '../../core/roster.ts';
import { findHandle } from '../../core/snapshot.ts';
import { formatKey } from '../../format/text-forms.ts';
import { locksOf } from '../../session/locks.ts';
import { memberName, nameOf } from '../../session/names.ts';
import type { Session } from '../../session/session.ts';
import { summarise } from './timeline.ts';
import { openView } from './view.ts';

/** Each person with their computers, removed people too, and the locks that they hold. */
export async function people(session: Session) {
  const { project, version } = await openView(session);
  const { tree, directories, roster } = project;
  const persons = [...project.members.values()].filter(({ owner }) => !owner);
  const members = persons.map(({ key, name, role }) => {
    const all = project.membership().computersOf(key);
    const present = all.filter(({ removed }) => !removed);
    const made = (computer: Member) => tree.nextNumber(computer.key) - 1;
    const newest = all.flatMap((one) => tree.named(one.key, made(one)).slice(0, 1));
    const latest = newest.sort(tree.compare).at(-1);
    return {
      name,
      key: formatKey(present[0]?.key ?? key),
      role,
      admin: all.some((one) => one.key === roster.admin),
      you: all.some((one) => one.key === session.home.identity.key),
      removed: present.length === 0,
      computers: present.map((one) => one.name),
      versions: all.reduce((sum, one) => sum + made(one), 0),
      latest: latest ? summarise(project, latest) : null,
    };
  });

  const locks = (await locksOf(project)).map(({ handle, path, member }) => {
    // A lock follows its file, so it is shown at the path that the file has here.
    const [here] = findHandle(directories, project.snapshotOf(version), handle, path) ?? [];
    return {
      path: here ?? path,
      member: memberName(project, member),
      version: version && here !== undefined ? nameOf(project, version) : null,
    };
  });
  return { members, locks };
}
