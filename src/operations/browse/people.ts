import { findHandle } from '../../core/snapshot.ts';
import { formatKey } from '../../format/text-forms.ts';
import { locksOf } from '../../session/locks.ts';
import { memberName, nameOf } from '../../session/names.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { standing } from './pulse.ts';
import { summarise } from './timeline.ts';

/** The members, removed ones too, and the locks that they hold. */
export async function people(session: Session) {
  const project = currentProject(session);
  const { tree, directories, roster } = project;
  const members = [...project.members.values()].map(({ key, name, role, removed }) => {
    const versions = tree.nextNumber(key) - 1;
    const [latest] = tree.named(key, versions);
    return {
      name,
      key: formatKey(key),
      role,
      admin: key === roster.admin,
      you: key === session.home.identity.key,
      removed: Boolean(removed),
      versions,
      latest: latest ? summarise(project, latest) : null,
    };
  });

  const { version } = standing(session, project);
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
