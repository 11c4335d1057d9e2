// The part of `past doctor` that asks the hosts and the other members.

import type { Host } from '../../core/roster.ts';
import { formatContact, formatProject, parseHost } from '../../format/text-forms.ts';
import { computerName } from '../../session/names.ts';
import {
  clientOf,
  hostName,
  isOwnHostStopped,
  LET_IT_SYNC,
  START_UPD,
} from '../../session/reach-hosts.ts';
import type { Session } from '../../session/session.ts';
import { publishingCommand, standingIn } from '../../session/standing.ts';
import { formatPlace } from '../../storage/places.ts';
import { StorageTrouble } from '../../storage/storage.ts';
import type { Project } from '../../store/project.ts';
import { count, list } from '../../system/phrases.ts';
import { scopeOf } from '../../transport/address-scope.ts';
import { readNetworkSettings } from '../../transport/network-settings.ts';
import { waysPast } from '../../transport/obstacles.ts';
import { findSplit } from '../hosts/host-copies.ts';
import type { HostInfo } from '../hosts/host-safety.ts';
import { surveyHosts } from '../hosts/host.ts';
import { explainSilence } from '../members/explain-silence.ts';
import { describeVia, probePeers } from '../members/peers.ts';
import { type Finding, findingsIn } from './finding.ts';

const [daemon, hosts, peers] = [findingsIn('daemon'), findingsIn('hosts'), findingsIn('peers')];

export async function* examineNetwork(session: Session, project: Project): AsyncGenerator<Finding> {
  const { home, offline } = session;
  const listed = project.roster.hosts;
  if (listed.length === 0) {
    const hint =
      'run `past invite NAME` or `past share` to host it, or keep a copy with `past bundle create FILE`';
    yield hosts.warning('the project has none', hint);
    return;
  }
  if (!home.daemon && listed.some((host) => host.key === home.identity.key)) {
    yield daemon.fault(
      "this computer is one of the project's hosts, but upd is not running",
      START_UPD,
    );
  } else if (!home.daemon && readNetworkSettings(home.directory).open) {
    yield daemon.warning('other members cannot reach this computer without upd', START_UPD);
  }

  const survey = await surveyHosts(session);
  const { unavailable, underReplicated, mayFailForCommits } = survey;
  const daemons = survey.hosts.filter(({ kind }) => kind === 'upd');
  for (const host of daemons) yield* addressFindings(session, project, host);
  if (offline) {
    yield hosts.warning('not asked', 'run it again without --offline');
    return;
  }
  const trouble = (mayFailForCommits ?? 0) < 0 ? hosts.fault : hosts.warning;
  for (const host of daemons) yield* hostFindings(session, project, host, trouble);
  for (const host of project.roster.hosts) yield* storageFindings(session, project, host, trouble);

  const client = await clientOf(session, project);
  const split = client && (await findSplit(home, client, { thorough: true, heal: false }));
  if (split) yield hosts.fault(split.message, split.hint);

  const waiting = (await project.tables.outbox.keys()).length;
  const things = (n: number) => count(n, 'record or block is', 'records or blocks are');
  if (waiting > 0) {
    const message = `${count(waiting, 'record waits', 'records wait')} in the outbox`;
    const command = publishingCommand(standingIn(project), listed.length);
    yield hosts.warning(message, `run \`${command}\``);
  } else if (unavailable) {
    const hint = 'once enough hosts are up, run `past sync --repair`';
    // With no host up, that has been said, and nothing may need repair.
    if (survey.hosts.some(({ reachable }) => reachable))
      yield hosts.fault(`${things(unavailable)} out of reach of a new checkout`, hint);
  } else if (!underReplicated) {
    yield hosts.ok('they hold everything');
  } else if (survey.hosts.every(({ problem }) => !problem)) {
    yield hosts.warning(`${things(underReplicated)} on too few hosts`, 'run `past sync --repair`');
  }
  yield* peerFindings(session, project);
}

function* addressFindings({ home }: Session, project: Project, info: HostInfo): Generator<Finding> {
  const { key, contact } = parseHost(info.host);
  // Members elsewhere find a host that is listed on loopback by its card, and always have.
  if (!contact || !info.moved || scopeOf([contact]) === 'computer') return;
  const isOwn = key === home.identity.key;
  const name = isOwn ? 'this computer' : hostName(project, { key, contact: null });
  const now = info.addresses.length > 0 ? `; it is now at ${list(info.addresses, 2)}` : '';
  const { admin } = project.roster;
  const relist =
    admin === key
      ? 'and then `past share`'
      : `and then ${computerName(project, admin)} runs \`past host add ${info.host.split('@')[0]}\``;
  yield hosts.warning(
    `${name} is listed at ${formatContact(contact)}, but is no longer there${now}`,
    `to have it found wherever it goes, ${isOwn ? 'run' : 'its owner runs'} \`upd start --roaming\`, ${relist}; a member who has lost it runs \`past sync URL\`, with what \`past url\` prints here`,
  );
}

async function* hostFindings(
  { home }: Session,
  project: Project,
  { host: typed, reachable, problem, moved }: HostInfo,
  trouble: typeof hosts.fault,
): AsyncGenerator<Finding> {
  const host = parseHost(typed);
  const isOwn = host.key === home.identity.key;
  const name = hostName(project, moved ? { ...host, contact: null } : host);
  if (!problem) {
    yield hosts.ok(`${name} is up`);
  } else if (reachable) {
    const allow = `upd allow ${formatProject(project.id)}`;
    const hint = `run \`past sync\`; if that does not help, its owner should run \`${allow}\``;
    yield trouble(`${name} is up, but ${problem}`, hint);
  } else if (!(isOwn && isOwnHostStopped(home, project))) {
    const card = (await home.network()).cards?.of(host.key);
    if (card?.addresses.length && !card.relayed && (moved || !host.contact)) {
      const why = explainSilence(problem, card, readNetworkSettings(home.directory));
      yield trouble(`${name} is out of reach: ${why.problem}`, why.hint);
      return;
    }
    const ways = waysPast(problem);
    if (ways) {
      yield trouble(`${name} is out of reach: ${problem}`, ways);
      return;
    }
    yield trouble(
      `${name} is down: ${problem}`,
      `check \`upd status\` there; if it has moved, run \`past sync URL\` with a new URL from \`past url\`; if it is gone for good, the administrator runs \`past host remove ${typed}\``,
    );
  }
}

async function* storageFindings(
  session: Session,
  project: Project,
  host: Host,
  trouble: typeof hosts.fault,
): AsyncGenerator<Finding> {
  const { storage } = session.home;
  if (!host.storage) return;
  const place = storage.placeOf(host.storage);
  const name = place ? formatPlace(place) : hostName(project, host);
  try {
    await storage.ask(host.storage, project.id, 'have', []);
  } catch (error) {
    if (!(error instanceof StorageTrouble)) throw error;
    yield trouble(`${hostName(project, host)} is down: ${error.message}`, error.hint);
    return;
  }
  const arriving = storage.arriving(host, project.id);
  yield arriving > 0
    ? hosts.warning(`${count(arriving, 'file')} in ${name} cannot be used yet`, LET_IT_SYNC)
    : hosts.ok(
        `${name} is up${host.storage.locks ? '' : '; it cannot lock, so commits made at once fork'}`,
      );
}

/** A computer that has never listened has chosen to work through the hosts, which is no fault. */
async function* peerFindings(session: Session, project: Project): AsyncGenerator<Finding> {
  if (!['writer', 'reader'].includes(standingIn(project))) return;
  const listening = (await probePeers(session, project)).filter(
    ({ addresses, host }) => addresses.length > 0 && !host,
  );
  const inReach = listening.filter(({ problem }) => !problem);
  for (const via of new Set(inReach.map((one) => one.via))) {
    const names = inReach.filter((one) => one.via === via).map(({ name }) => name);
    const verb = names.length === 1 ? 'is' : 'are';
    yield peers.ok(`${list(names)} ${verb} in reach, ${describeVia(via)}`);
  }
  for (const { name, reachable, problem, hint } of listening) {
    const state = reachable ? 'in reach, but' : 'out of reach:';
    if (problem) yield peers.warning(`${name} is ${state} ${problem}`, hint ?? '');
  }
}
