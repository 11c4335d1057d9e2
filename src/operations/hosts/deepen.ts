import { catchUp } from '../../session/reach-hosts.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { fetchAll } from '../../session/with-history.ts';

/** Gives a shallow home the whole history. */
export async function deepen(session: Session) {
  const project = currentProject(session);
  const wasShallow = project.isShallow;
  await fetchAll(session, project);
  if (wasShallow) await catchUp(session, project);
  return { wasShallow, versions: (await project.tables.versions.keys()).length };
}
