import { PastError } from '../core/past-error.ts';
import { checkProject } from '../store/check-project.ts';
import type { Project } from '../store/project.ts';
import { countUnderReplicated } from '../sync/count-copies.ts';
import { updateLocal } from '../sync/update-local.ts';
import { adviceOn, describeFailures, needsHosts, peerOf } from './shared/hosts.ts';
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
  const underReplicated = options.hosts && ok ? await countOnHosts(session, project) : null;
  return { ok, problems, setAside, checked, underReplicated };
}

async function countOnHosts(session: Session, project: Project): Promise<number> {
  const peer = await peerOf(session, project);
  if (!peer) throw needsHosts(session, 'cannot count copies on hosts');
  const { round } = await updateLocal(peer);
  if (round.answers.size === 0) {
    throw new PastError(
      'network',
      'no-hosts',
      `no host answered: ${describeFailures(round)}`,
      adviceOn(round),
    );
  }
  const count = await countUnderReplicated(round);
  if (round.failures.size > 0) {
    session.reporter.warn(`no copies were counted on ${describeFailures(round)}`, adviceOn(round));
  }
  return count;
}
