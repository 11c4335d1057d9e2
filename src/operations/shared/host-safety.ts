import { PastError } from '../../core/past-error.ts';
import type { Project } from '../../store/project.ts';
import { countUnderReplicated } from '../../sync/count-copies.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { adviceOn, describeFailures, needsHosts, peerOf } from './hosts.ts';
import type { Session } from './session.ts';

export interface HostSafety {
  underReplicated: number;
}

/** How well the hosts hold what this computer knows of. */
export async function hostSafety(session: Session, project: Project): Promise<HostSafety> {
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
  return { underReplicated: count };
}
