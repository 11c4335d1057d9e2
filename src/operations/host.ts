import { PastError } from '../core/past-error.ts';
import type { Host, Roster } from '../core/roster.ts';
import { ask, isHostFailure } from '../dht/ask.ts';
import { Unreachable } from '../dht/network.ts';
import { LIMITS } from '../format/limits.ts';
import { Refusal } from '../format/messages.ts';
import {
  describeHost,
  formatContact,
  formatHost,
  formatKey,
  parseContact,
  parseHost,
  unwrap,
} from '../format/text-forms.ts';
import type { Project } from '../store/project.ts';
import { deadlineFor } from '../sync/round.ts';
import { changeRoster, mustBeAdmin } from './shared/change-roster.ts';
import { currentProject, type Session } from './shared/session.ts';

export interface HostInfo {
  host: string;
  /** Null with `--offline`. */
  reachable: boolean | null;
  /** Why it cannot serve the project, if it cannot. */
  problem: string | null;
}

async function probe(session: Session, project: Project, host: Host): Promise<HostInfo> {
  const info = { host: formatHost(host), reachable: null, problem: null };
  if (session.offline) return info;
  try {
    const deadline = deadlineFor(session.patienceMs, 'news');
    await ask(await session.home.network(), host, project.id, 'have', [], deadline);
    return { ...info, reachable: true };
  } catch (error) {
    if (!isHostFailure(error)) throw error;
    return { ...info, reachable: error instanceof Refusal, problem: error.message };
  }
}

export async function listHosts(session: Session): Promise<{ hosts: HostInfo[] }> {
  const project = currentProject(session);
  return {
    hosts: await Promise.all(project.roster.hosts.map((host) => probe(session, project, host))),
  };
}

/** A roster with this host in it, at this address. Null if it is there already. */
export function withHost(roster: Roster, host: Host): Roster | null {
  if (roster.hosts.some((other) => formatHost(other) === formatHost(host))) return null;
  const others = roster.hosts.filter(({ key }) => key !== host.key);
  if (others.length >= LIMITS.hosts) {
    const message = `a project can have at most ${LIMITS.hosts} hosts`;
    throw new PastError('usage', 'too-many-hosts', message, 'remove one with `past host remove`');
  }
  return { ...roster, hosts: [...others, host] };
}

export async function addHost(session: Session, typed: string) {
  const project = currentProject(session);
  const host = parseHost(typed);
  mustBeAdmin(session, project, `past host add ${formatHost(host)}`);
  // A dead host in the roster counts against every majority, so a slip here is costly.
  if (!session.offline) await mustAnswer(session, project, host);
  const published = await changeRoster(session, project, (roster) => withHost(roster, host));
  return { host: formatHost(host), published, ...(await listHosts(session)) };
}

async function mustAnswer(session: Session, project: Project, host: Host): Promise<void> {
  const network = await session.home.network();
  const identify = async () => {
    try {
      return host.contact && (await network.identify(host.contact, session.patienceMs));
    } catch (error) {
      if (error instanceof Unreachable) return null;
      throw error;
    }
  };
  // Asking the present hosts first leads into the DHT, where a host with no address is looked up.
  if (!host.contact) await listHosts(session);
  const [{ reachable }, key] = await Promise.all([probe(session, project, host), identify()]);
  if (key && key !== host.key) {
    const message = `the host at ${describeHost(host)} has another key, ${formatKey(key)}`;
    throw new PastError(
      'usage',
      'wrong-host',
      message,
      'copy the host again from `upd status` on that computer',
    );
  }
  if (reachable) return;
  throw new PastError(
    'network',
    'host-unreachable',
    `the host ${describeHost(host)} did not answer, so it was not added`,
    'check it with `upd status` on that computer, or add it regardless with --offline',
  );
}

export async function removeHost(session: Session, typed: string) {
  const project = currentProject(session);
  const host = findListed(project, typed);
  mustBeAdmin(session, project, `past host remove ${formatHost(host)}`);
  const published = await changeRoster(session, project, (roster) => ({
    ...roster,
    hosts: roster.hosts.filter(({ key }) => key !== host.key),
  }));
  if (project.roster.hosts.length === 0) {
    session.reporter.warn(
      'the project has no hosts left, so members cannot exchange commits',
      'add one with `past share` or `past host add`',
    );
  }
  return { host: formatHost(host), published, ...(await listHosts(session)) };
}

/** By its key, or by its address alone. */
function findListed({ roster }: Project, typed: string): Host {
  const byAddress = /^[^@]*[.:][^@]*$/.test(unwrap(typed));
  const wanted = byAddress ? formatContact(parseContact(typed)) : parseHost(typed).key;
  const host = roster.hosts.find((one) => (byAddress ? describeHost(one) : one.key) === wanted);
  if (host) return host;
  throw new PastError(
    'usage',
    'unknown-host',
    `${unwrap(typed)} is not a host of this project`,
    'run `past host list` to see them',
  );
}
