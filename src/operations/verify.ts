import { checkProject } from '../store/check-project.ts';
import { hostSafety } from './shared/host-safety.ts';
import { memberName } from './shared/names.ts';
import { currentProject, type Session } from './shared/session.ts';

/** Checks the local store from the disk up. With `hosts`, also counts what they lack. */
export async function verify(session: Session, options: { hosts?: boolean }) {
  const project = currentProject(session);
  session.home.store.forget();
  const { problems, checked } = await checkProject(project, session.reporter);
  const setAside: string[] = [];
  for await (const [id, { reason }] of project.tables.setAside.scan()) {
    const { writer, seq } = project.records.position(id);
    setAside.push(`${memberName(project, writer)}'s record ${seq}: ${reason}`);
  }
  const ok = problems.length === 0;
  const safety = options.hosts && ok ? await hostSafety(session, project) : null;
  return { ok, problems, setAside, checked, ...(safety ?? { underReplicated: null }) };
}
