// A key that was imported, or a home that was copied, can be hosting on two computers. Each then
// passes for the one host, and members who reach different ones never hear of each other.

import type { ProjectId } from '../../core/ids.ts';
import type { Contact, Host } from '../../core/roster.ts';
import type { Method, Request } from '../../format/messages.ts';
import { formatContact, formatHost } from '../../format/text-forms.ts';
import { ask, isHostFailure } from '../../replication/ask.ts';
import type { Home } from '../../session/home.ts';
import { hostName } from '../../session/reach-hosts.ts';
import { updateDHT } from '../../sync/publish.ts';
import { formerAddresses } from '../../sync/roster-memory.ts';
import type { Client } from '../../sync/round.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { PastError } from '../../system/past-error.ts';
import { list } from '../../system/phrases.ts';
import { sleep } from '../../system/world.ts';
import { ContactBook } from '../../transport/contact-book.ts';
import type { DhtNetwork } from '../../transport/dht-network.ts';
import { type Network, Unreachable } from '../../transport/network.ts';

/** For how long after a host has left an address every search tries it, and not only thorough ones. */
const RECENT_MS = 7 * 24 * 60 * 60_000;

const [LEASE_TRIES, LEASE_RETRY_MS] = [5, 100];

/** One way to a host's key. */
interface Way {
  host: Host;
  network: Network;
}

export interface SplitSearch {
  /** Also tries addresses that are long out of use, and the DHT, which takes longer. */
  thorough: boolean;
  /** Gives each copy all that the others have. */
  heal: boolean;
  /** An address that is known to be this computer's. */
  own?: Contact | null;
}

/**
 * Looks for each host's key at every address where it has been, and says if a second computer
 * answers to it. It costs nothing for a host on another computer that has never moved.
 */
export async function findSplit(
  home: Home,
  client: Client,
  search: SplitSearch,
): Promise<PastError | null> {
  const { project, network } = client;
  const since = search.thorough ? 0 : home.world.clock.now() - RECENT_MS;
  const examine = (listed: Host) => {
    const { key, contact } = listed;
    const known = [bookOf(network)?.addressOf(key) ?? [], formerAddresses(project, key, since)];
    // A daemon answers for its own key by itself, wherever the roster says that the host is.
    const isOwn = home.daemon !== undefined && key === home.identity.key;
    const isHere = (one: Contact) => isOwn && search.own && sameContact(one, search.own);
    const hosts = unique([
      ...(contact || (isOwn && search.thorough) ? [listed] : []),
      ...known.flat().map((one) => ({ key, contact: one })),
    ]).filter((one) => !one.contact || !isHere(one.contact));
    if (!isOwn && hosts.every((one) => one === listed)) return null;

    return withWays(home, project.id, hosts, listed, client.patienceMs, async (ways) => {
      const usual = { host: listed, network };
      const copies: Way[] = [];
      for (const way of ways) if (await areApart(home, client, usual, way)) copies.push(way);
      if (copies.length === 0) return null;
      if (search.heal) await heal(client, [usual, ...copies]);
      const same = ways.find((way) => !copies.includes(way));
      const first = isOwn ? 'this computer' : same ? placeOf(same) : 'another computer';
      const spare = copies.find(({ host }) => host !== listed);
      return new PastError(
        'network',
        'host-key-shared',
        `more than one computer is hosting under the key of ${hostName(project, listed)}: ${list([first, ...copies.map(placeOf)])}`,
        `run \`past sync --repair\`, so that they hold the same, and then \`upd start --no-host\` on ${spare ? placeOf(spare) : listed.contact ? first : 'one of them'}`,
      );
    });
  };
  const splits = await Promise.all(project.roster.hosts.flatMap((host) => examine(host) ?? []));
  return splits.find((split) => split) ?? null;
}

/** A host may be listed at a new address only if no other computer still answers at the old. */
export async function mustHaveMoved(home: Home, client: Client, moved: Host): Promise<void> {
  const { project, patienceMs } = client;
  const listed = project.roster.hosts.find(({ key }) => key === moved.key);
  if (!listed?.contact || formatHost(listed) === formatHost(moved)) return;
  await withWays(home, project.id, [listed, moved], listed, patienceMs, async ([old, next]) => {
    if (old?.host !== listed) return;
    // A router may not let this computer reach its own address.
    const isOwn = home.daemon !== undefined && moved.key === home.identity.key;
    const other = next ?? (isOwn && { host: moved, network: client.network });
    if (!other || !(await areApart(home, client, old, other))) return;
    // The refused computer has proved the key, and so would be taken for the host from now on.
    if (dialsAddresses(client.network)) client.network.forgetWayTo(moved.key);
    throw hostedElsewhere(old);
  });
}

/** For a daemon that is about to host, and does not yet: whoever proves its key is someone else. */
export async function mustBeOnlyHost(home: Home, patienceMs: number): Promise<void> {
  const { key } = home.identity;
  const remembered = bookOf(await home.network())?.addressOf(key);
  const search = async (id: ProjectId) => {
    const project = home.store.project(id);
    const listed = project?.roster.hosts.find((host) => host.key === key);
    const known = [remembered ?? [], project ? formerAddresses(project, key) : []].flat();
    const hosts = unique([listed ?? [], known.map((contact) => ({ key, contact }))].flat());
    const other = await withWays(home, id, hosts, undefined, patienceMs, ([way]) => way);
    if (other) throw hostedElsewhere(other);
  };
  await Promise.all((await home.store.projectIds()).map(search));
}

function hostedElsewhere(way: Way): PastError {
  return new PastError(
    'act',
    'host-key-in-use',
    `${placeOf(way)} is still hosting under this key, and two hosts with one key would split the team`,
    'to move the host, first run `upd start --no-host` there; to have both, give one a key of its own with a new PAST_HOME',
  );
}

/** Lends `work` a connection to each of these at which the key is proved. Only `listed` gets UDP. */
async function withWays<T>(
  home: Home,
  project: ProjectId,
  hosts: Host[],
  listed: Host | undefined,
  patienceMs: number,
  work: (ways: Way[]) => Promise<T> | T,
): Promise<T> {
  const usual = await home.network();
  if (hosts.length === 0 || !dialsAddresses(usual)) return work([]);
  const { DirectNetwork } = await import('../../transport/direct-network.ts');
  const caller = { identity: home.identity, disk: home.world.disk };
  const ways = hosts.map((host) => {
    const tcpOnly = host !== listed && host.contact !== null;
    return { host, network: new DirectNetwork(usual, caller, host, tcpOnly) };
  });
  const deadline = { silenceMs: patienceMs / 2, totalMs: 2 * patienceMs };
  const answers = (way: (typeof ways)[number]) =>
    ask(way.network, way.host, project, 'have', [], deadline).then(
      () => [way],
      (error: unknown) => (error instanceof Unreachable ? [] : [way]),
    );
  try {
    return await work((await Promise.all(ways.map(answers))).flat());
  } finally {
    await Promise.all(ways.map(({ network }) => network.close()));
  }
}

/**
 * Tells two computers from one with two addresses, in words that hosts of every release know: a
 * lease that is taken one way can be renewed the other way only on the same computer. Whoever can
 * have no lease goes by what they hold. If in doubt, they are one.
 */
async function areApart({ world }: Home, client: Client, one: Way, other: Way): Promise<boolean> {
  const deadline = { silenceMs: client.patienceMs, totalMs: 4 * client.patienceMs };
  const at = <M extends Method>({ network, host }: Way, method: M, value: Request<M>) =>
    ask(network, host, client.project.id, method, value, deadline);
  const token = Buffer.from(world.randomBytes(16)).toString('hex');
  const holdings = async (way: Way, lease: string | null) => {
    const request = { roster: client.project.roster.id, known: [], budget: 0, lease, watch: false };
    const { rosterId, frontier, leased } = await at(way, 'news', request);
    return { leased, state: [rosterId, ...frontier.toSorted()].join() };
  };
  const renews = (way: Way) => at(way, 'lease', { token, hold: true });
  try {
    // A connection's first request goes down every route, and so would take the lease on both.
    await at(one, 'have', []);
    let before = await holdings(one, token);
    for (let tries = 1; !before.leased && tries < LEASE_TRIES; tries++) {
      await sleep(world.clock, LEASE_RETRY_MS);
      before = await holdings(one, token);
    }
    if (await renews(other)) return false;
    if (await renews(one)) return true;
    const differs = async (way: Way) => (await holdings(way, null)).state !== before.state;
    return (await differs(other)) && !(await differs(one));
  } catch (error) {
    if (isHostFailure(error)) return false;
    throw error;
  } finally {
    await at(one, 'lease', { token, hold: false }).catch(() => {});
  }
}

/** Hears from every copy before it fills any, so that each gets what the others had. */
async function heal(client: Client, ways: Way[]): Promise<void> {
  const peers = ways.map(({ network }) => ({ ...client, network }));
  for (const one of peers.slice(1)) await updateLocal(one, { everyone: true });
  for (const one of peers) await updateDHT((await updateLocal(one, { everyone: true })).round);
}

function dialsAddresses(network: Network): network is DhtNetwork {
  return 'book' in network && network.book instanceof ContactBook;
}

const bookOf = (network: Network) => (dialsAddresses(network) ? network.book : undefined);

const sameContact = (a: Contact, b: Contact) => formatContact(a) === formatContact(b);

const placeOf = ({ host: { contact } }: Way) =>
  contact ? `the computer at ${formatContact(contact)}` : 'a computer behind NAT';

/** Keeps the first of each. */
function unique(hosts: Host[]): Host[] {
  const names = hosts.map(formatHost);
  return hosts.filter((host, at) => names.indexOf(formatHost(host)) === at);
}
