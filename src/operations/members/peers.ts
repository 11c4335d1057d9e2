import type { Member } from '../../core/roster.ts';
import type { Card } from '../../format/card.ts';
import { formatContact, formatKey } from '../../format/text-forms.ts';
import { HostCalls } from '../../replication/host-calls.ts';
import { memberName } from '../../session/names.ts';
import { clientOf, failWithoutMajority } from '../../session/reach-hosts.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { standingIn } from '../../session/standing.ts';
import type { Project } from '../../store/project.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { inParallel } from '../../system/in-parallel.ts';
import { compareText } from '../../core/ids.ts';
import { readNetworkSettings } from '../../transport/network-settings.ts';
import type { Via } from '../../transport/network.ts';
import { explainSilence, NEVER_LISTENED } from './explain-silence.ts';

const ASKED_AT_ONCE = 32;

export interface PeerInfo {
  name: string;
  /** The person whose computer it is. */
  member: string;
  key: string;
  host: boolean;
  /** Where it last said that it listens. */
  addresses: string[];
  /** Null with `--offline`. */
  reachable: boolean | null;
  via: Via | null;
  problem: string | null;
  hint: string | null;
}

/** The other members' computers, and how each is reached or why it is not. */
export async function peers(session: Session): Promise<{ peers: PeerInfo[] }> {
  const project = currentProject(session);
  // The news names those who have just joined, and brings the newest addresses.
  const client = await clientOf(session, project);
  if (client) failWithoutMajority(session, (await updateLocal(client)).round);
  return { peers: await probePeers(session, project) };
}

export async function probePeers(session: Session, project: Project): Promise<PeerInfo[]> {
  const { home, offline, patienceMs } = session;
  const network = await home.network();
  const calls = new HostCalls(home.world, network, project.id, patienceMs);
  const settings = readNetworkSettings(home.directory);
  const isMember = ['writer', 'reader'].includes(standingIn(project));

  const probe = async ({ key }: Member, card: Card | undefined): Promise<Partial<PeerInfo>> => {
    if (!isMember) return { reachable: false, ...ONLY_MEMBERS };
    if (!card?.addresses.length) return { reachable: false, ...NEVER_LISTENED };
    const contact = project.roster.hosts.find((host) => host.key === key)?.contact ?? null;
    const peer = { key, contact, isMember: true };
    await calls.attempt(peer, () => calls.survey(peer, []));
    const problem = calls.failures.get(peer)?.message;
    if (problem && calls.isSilent(peer)) {
      return { reachable: false, ...explainSilence(problem, card, settings) };
    }
    const refusal = problem && { problem, hint: 'run `past sync` on both computers' };
    return { reachable: true, via: network.via?.(key) ?? 'address', ...refusal };
  };

  const others = [...project.members.values()].filter(
    ({ key, removed }) => !removed && key !== home.identity.key,
  );
  const found: PeerInfo[] = [];
  await inParallel(others, ASKED_AT_ONCE, async (one) => {
    const card = network.cards?.of(one.key);
    found.push({
      name: one.name,
      member: memberName(project, one.key),
      key: formatKey(one.key),
      host: project.roster.hosts.some(({ key }) => key === one.key),
      addresses: card?.addresses.map(formatContact) ?? [],
      ...{ reachable: null, via: null, problem: null, hint: null },
      ...(!offline && (await probe(one, card))),
    });
  });
  return found.sort((a, b) => compareText(a.member, b.member) || compareText(a.name, b.name));
}

const ONLY_MEMBERS = {
  problem: 'it answers only members, and this computer is none',
  hint: 'run `past whoami` to see how to become one',
};

const WAYS: Record<Via, string> = {
  lan: 'on the local network',
  address: 'at its own address',
  dht: "through the hosts' DHT",
  internet: 'across the Internet',
  relay: 'through a host that relays',
  proxy: 'through the proxy',
};

export function describeVia(via: Via | null): string {
  return WAYS[via ?? 'address'];
}
