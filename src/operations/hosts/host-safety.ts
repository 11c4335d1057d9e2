import type { Host } from '../../core/roster.ts';
import type { Coding } from '../../format/fragment.ts';
import {
  adviceOn,
  clientOf,
  describeFailures,
  failWithoutMajority,
  needsHosts,
  warnOfDoubts,
} from '../../session/reach-hosts.ts';
import type { Session } from '../../session/session.ts';
import { warnIfShallow } from '../../session/with-history.ts';
import type { Project } from '../../store/project.ts';
import { countCopies } from '../../sync/count-copies.ts';
import type { Client, Round } from '../../sync/round.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { PastError } from '../../system/past-error.ts';
import { Unreachable } from '../../transport/network.ts';
import { describePlace, type HostPlace } from './locate-host.ts';
import { scrubStorage } from './storage-upkeep.ts';

export interface HostInfo extends HostPlace {
  /** Null with `--offline`. */
  reachable: boolean | null;
  /** Why it cannot serve the project, if it cannot. */
  problem: string | null;
  /** Whether it is one of those that keep the logs, a majority of which must take each commit. */
  logs: boolean;
  /** How many records and blocks it should have but lacks. Null if it could not say. */
  missing: number | null;
}

export interface HostSafety {
  hosts: HostInfo[];
  /** How large blocks are kept. Null while they are kept whole. */
  coding: Coding | null;
  /** Records and blocks on fewer hosts than they should be. */
  underReplicated: number;
  /** Those among them that a new checkout could not get now. */
  unavailable: number;
  /** How many more hosts may be lost, whichever they are, before that is true of any. */
  mayFail: number;
  /** How many more hosts of the logs may be lost before commits wait in the outbox. -1 if they do. */
  mayFailForCommits: number;
}

/** How well the hosts hold what this computer knows of. Fails if none of them answers. */
export async function hostSafety(session: Session, project: Project): Promise<HostSafety> {
  const client = await clientOf(session, project);
  if (!client) throw needsHosts(session, 'cannot count copies on hosts');
  await scrubStorage(session, project);
  const { round, safety } = await measureSafety(session, client);
  if (safety.hosts.every(({ problem }) => problem)) {
    const message = `no host answered: ${describeFailures(round)}`;
    throw new PastError('network', 'no-hosts', message, adviceOn(round));
  }
  if (round.failures.size > 0) {
    session.reporter.warn(`no copies were counted on ${describeFailures(round)}`, adviceOn(round));
  }
  warnOfDoubts(session, round);
  return safety;
}

export async function measureSafety(
  session: Session,
  client: Client,
): Promise<{ round: Round; safety: HostSafety }> {
  const { round } = await updateLocal(client);
  const { missing, ...copies } = await countCopies(round);
  failWithoutMajority(session, round);
  warnIfShallow(session, client.project, 'was counted');
  const describe = async (host: Host): Promise<HostInfo> => {
    const failure = round.failures.get(host);
    return {
      ...(await describePlace(session, client.project, host)),
      reachable: !(failure instanceof Unreachable),
      problem: failure?.message ?? null,
      logs: round.logHosts.includes(host),
      missing: failure ? null : (missing.get(host.key) ?? 0),
    };
  };
  const safety = {
    hosts: await Promise.all(round.hosts.map(describe)),
    coding: round.placement.layout(true).coding,
    ...copies,
    mayFailForCommits: Math.max(-1, round.quorum.length - round.majority),
  };
  return { round, safety };
}
