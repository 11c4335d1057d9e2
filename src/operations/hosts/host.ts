import type { Host, Roster } from '../../core/roster.ts';
import { keyStarting } from '../../format/id-prefix.ts';
import { LIMITS } from '../../format/limits.ts';
import {
  describeHost,
  formatContact,
  formatHost,
  formatKey,
  parseContact,
  parseHost,
  unwrap,
} from '../../format/text-forms.ts';
import { HostCalls } from '../../replication/host-calls.ts';
import { Placement } from '../../replication/placement.ts';
import { changeRoster, checkAdmin } from '../../session/change-roster.ts';
import { isListedAs } from '../../session/keep-first-format.ts';
import { clientOf, hostName, START_UPD, warnOfDoubts } from '../../session/reach-hosts.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { formatPlace } from '../../storage/places.ts';
import type { Project } from '../../store/project.ts';
import { PastError } from '../../system/past-error.ts';
import { OwnHostStopped, Unreachable } from '../../transport/network.ts';
import { prepareStorage, type StorageOptions } from './add-storage.ts';
import { mustHaveMoved } from './host-copies.ts';
import { type HostInfo, measureSafety } from './host-safety.ts';
import { describePlace } from './locate-host.ts';
import { isPlace, parsePlace } from './parse-place.ts';

type Probed = Omit<HostInfo, 'logs' | 'missing'>;

async function probe(session: Session, project: Project, host: Host): Promise<Probed> {
  const { home, offline, patienceMs } = session;
  const place = () => describePlace(session, project, host);
  if (offline) return { ...(await place()), reachable: null, problem: null };
  const calls = new HostCalls(home.world, await home.network(), project.id, patienceMs);
  await calls.attempt(host, () => calls.survey(host, []));
  const problem = calls.failures.get(host)?.message ?? null;
  return { ...(await place()), reachable: !calls.isSilent(host), problem };
}

/** Asks each host only whether it is up. */
export async function listHosts(session: Session): Promise<{ hosts: Probed[] }> {
  const project = currentProject(session);
  return {
    hosts: await Promise.all(project.roster.hosts.map((host) => probe(session, project, host))),
  };
}

/** The hosts, and how safe the project is on them. What takes the network is null without it. */
export async function surveyHosts(session: Session) {
  const project = currentProject(session);
  const client = await clientOf(session, project);
  if (client) {
    const { round, safety } = await measureSafety(session, client);
    warnOfDoubts(session, round);
    return safety;
  }
  const placement = new Placement(project.roster);
  const logHosts = placement.logHosts(project.id);
  const unasked = { reachable: null, problem: null, missing: null };
  const describe = async (host: Host): Promise<HostInfo> => ({
    ...(await describePlace(session, project, host)),
    logs: logHosts.includes(host),
    ...unasked,
  });
  return {
    hosts: await Promise.all(project.roster.hosts.map(describe)),
    coding: placement.layout(true).coding,
    underReplicated: null,
    unavailable: null,
    mayFail: null,
    mayFailForCommits: null,
  };
}

/** A roster with this host in it, at this address. */
function withHost(roster: Roster, host: Host): Roster {
  const others = roster.hosts.filter(({ key }) => key !== host.key);
  if (others.length >= LIMITS.hosts) {
    const message = `a project can have at most ${LIMITS.hosts} hosts`;
    throw new PastError('usage', 'too-many-hosts', message, 'remove one with `past host remove`');
  }
  return { ...roster, hosts: [...others, host] };
}

/** Puts a host in the roster, or moves it to a new address there. True if that was published. */
export function listHost(session: Session, project: Project, host: Host): Promise<boolean> {
  const prepare = async () => {
    const client = await clientOf(session, project);
    if (client && !host.storage) await mustHaveMoved(session.home, client, host);
  };
  return changeRoster(
    session,
    project,
    (roster) => (isListedAs(project, host) ? null : withHost(roster, host)),
    prepare,
  );
}

/** As `parseHost`, but the start of a key that the roster has will do, or a member's name. */
function hostIn({ roster, members }: Project, typed: string): Host {
  const named = [...members.values()].find(({ name }) => name === typed.trim().normalize());
  if (named) return { key: named.key, contact: null };
  const [start = '', ...address] = unwrap(typed).split('@');
  const key = keyStarting(
    start,
    [...roster.hosts, ...roster.seats].map((one) => one.key),
  );
  return parseHost(key ? [formatKey(key), ...address].join('@') : typed);
}

export async function addHost(session: Session, typed: string, options: StorageOptions = {}) {
  const project = currentProject(session);
  if (options.web && !/^\s*folder:/i.test(typed)) {
    const hint = 'leave it out; a bucket can always be read over the web, once it is made public';
    throw new PastError('usage', 'wrong-call', '--web is only for a folder', hint);
  }
  const host = await (isPlace(typed)
    ? prepareStorage(session, project, typed, options)
    : checkedDaemon(session, project, typed));
  const published = await listHost(session, project, host);
  const { host: name, kind } = await describePlace(session, project, host);
  return { host: name, kind, published, ...(await listHosts(session)) };
}

async function checkedDaemon(session: Session, project: Project, typed: string): Promise<Host> {
  if (/^(\.{0,2}|~|[a-z]:)[/\\]/i.test(typed)) {
    throw new PastError(
      'usage',
      'bad-host',
      `'${typed}' does not start with a key`,
      `for a folder, write folder:${typed}`,
    );
  }
  const host = hostIn(project, typed);
  if (project.roster.hosts.some(({ key, storage }) => storage && key === host.key)) {
    const hint = 'name it as folder:PATH or s3://BUCKET/PREFIX';
    throw new PastError('usage', 'bad-host', 'that is the key of a folder or a bucket', hint);
  }
  await checkAdmin(session, project, `past host add ${formatHost(host)}`);
  // A dead host in the roster counts against every majority, so a slip here is costly.
  if (!session.offline) await mustAnswer(session, project, host);
  return host;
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
  const [{ reachable, problem }, key] = await Promise.all([
    probe(session, project, host),
    identify(),
  ]);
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
    `the host ${hostName(project, host)} could not be reached (${problem}), so it was not added`,
    problem === new OwnHostStopped().message
      ? START_UPD
      : 'check it with `upd status` on that computer, or add it regardless with --offline',
  );
}

export async function removeHost(session: Session, typed: string) {
  const project = currentProject(session);
  const host = isPlace(typed) ? findStorage(session, project, typed) : findListed(project, typed);
  await checkAdmin(session, project, `past host remove ${formatHost(host)}`);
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
  const { host: name } = await describePlace(session, project, host);
  return { host: name, published, ...(await listHosts(session)) };
}

function findStorage(session: Session, { roster }: Project, typed: string): Host {
  const wanted = formatPlace(parsePlace(session, typed).place);
  const isThere = ({ storage }: Host) => {
    const place = storage && session.home.storage.placeOf(storage);
    return place && formatPlace(place) === wanted;
  };
  return roster.hosts.find(isThere) ?? notAHost(wanted);
}

/** By its key or the start of it, or by its address alone. */
function findListed(project: Project, typed: string): Host {
  const { roster } = project;
  const isName = [...project.members.values()].some(({ name }) => name === typed.normalize());
  const byAddress = !isName && /^[^@]*[.:][^@]*$/.test(unwrap(typed));
  const wanted = byAddress ? formatContact(parseContact(typed)) : hostIn(project, typed).key;
  const host = roster.hosts.find((one) => (byAddress ? describeHost(one) : one.key) === wanted);
  return host ?? notAHost(unwrap(typed));
}

function notAHost(name: string): never {
  throw new PastError(
    'usage',
    'unknown-host',
    `${name} is not a host of this project`,
    'run `past host list` to see them',
  );
}
