import type { ProjectId, PublicKey } from '../core/ids.ts';
import type { Contact } from '../core/roster.ts';
import { MAX_TOPICS, openingCodec, topicOf } from '../format/link-messages.ts';
import type { Identity } from '../format/signing.ts';
import { formatContact } from '../format/text-forms.ts';
import { Acceptor } from './acceptor.ts';
import { Announcer } from './announcer.ts';
import type { DhtNetwork } from './dht-network.ts';
import { MAX_RELAYS } from './dialler.ts';
import { engineProblem } from './engine-problem.ts';
import { HOST_LIMITS } from './inbound.ts';
import type { Listener } from './listener.ts';
import type { Service } from './network.ts';
import { isLoopback, RecentAddresses } from './resolve-contact.ts';
import { dial, readGreeting, writeFrame } from './tcp-frames.ts';

const RELAY_WAIT_MS = 4000;
/** Calls that have been rung through and are not yet counted as connections. */
const MAX_ANSWERING = 200;

interface Relay {
  key: PublicKey;
  confined: boolean;
  /** What it was last told. */
  topics: string[];
}

/**
 * A host with no address. It announces its key in the DHT, where callers punch a hole to it or are
 * relayed over UDP, and it stands by at reachable hosts, which relay calls over TCP.
 */
export class HiddenListener implements Listener {
  readonly contact = null;
  private readonly acceptor: Acceptor;
  /** Keyed by whether the node is confined to loopback. */
  private readonly announcers = new Map<boolean, Promise<Announcer>>();
  /** The contacts that answered last time, by their text. */
  private readonly relays = new Map<string, Relay>();
  private readonly addresses = new RecentAddresses();
  private readonly answering = new Set<AbortController>();
  private closed = false;

  constructor(
    private readonly identity: Identity,
    service: Service,
    private readonly network: DhtNetwork,
    private readonly log: (line: string) => void,
  ) {
    this.acceptor = new Acceptor(identity, service, HOST_LIMITS);
  }

  async meet(contacts: Contact[], projects: ProjectId[], nodes: Contact[] = []): Promise<void> {
    const chosen = contacts.slice(0, MAX_RELAYS);
    const names = chosen.map(formatContact);
    for (const name of this.relays.keys()) if (!names.includes(name)) this.relays.delete(name);
    const addresses = await this.addresses.of([...contacts, ...nodes]);
    const keepUp = async (confined: boolean, afresh: boolean) => {
      const reachable = addresses.filter(({ host }) => isLoopback(host) === confined);
      if (reachable.length === 0 || this.closed || engineProblem()) return;
      const announcer = await this.announcer(confined);
      if (afresh) announcer.startAfresh();
      await announcer.keepUp(reachable, projects);
    };
    const topics = projects.slice(0, MAX_TOPICS).map(topicOf);
    const standing = chosen.map(async (contact) => {
      if (await this.standBy(contact, topics)) await keepUp(isLoopback(contact.address), true);
    });
    await Promise.all([keepUp(true, false), keepUp(false, false), ...standing]);
  }

  async nodes(): Promise<Contact[]> {
    return (await Promise.all(this.announcers.values())).flatMap((announcer) => announcer.nodes());
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const call of this.answering) call.abort();
    this.acceptor.connections.endAll();
    const closing = [...this.announcers.values()].map(async (one) => (await one).close());
    await Promise.allSettled(closing);
  }

  /** True if the relay is new, or has restarted. */
  private async standBy(contact: Contact, topics: string[]): Promise<boolean> {
    const name = formatContact(contact);
    const known = this.relays.get(name);
    try {
      const key = known?.key ?? (await this.network.identify(contact, RELAY_WAIT_MS));
      const ring = (token: string) => void this.answer(contact, token);
      const tell = (news: string[] | null) =>
        this.network.standBy({ key, contact }, news, ring, RELAY_WAIT_MS);
      const told = known?.topics.join() === topics.join();
      const isNew = await tell(told ? null : topics);
      if (isNew && told) await tell(topics);
      if (!this.relays.has(name)) this.log(`${name} is relaying for this host`);
      this.relays.set(name, { key, confined: isLoopback(contact.address), topics });
      return isNew;
    } catch {
      if (this.relays.delete(name) && !this.closed) this.log(`the relay ${name} does not answer`);
      return false;
    }
  }

  private async answer(relay: Contact, token: string): Promise<void> {
    if (this.closed || this.answering.size >= MAX_ANSWERING) return;
    const call = new AbortController();
    const late = setTimeout(() => call.abort(), RELAY_WAIT_MS);
    this.answering.add(call);
    try {
      const socket = await dial(relay, call.signal);
      writeFrame(socket, openingCodec, { type: 'answer', token });
      await readGreeting(socket);
      this.acceptor.takeSocket(socket);
    } catch {
      call.abort();
    } finally {
      clearTimeout(late);
      this.answering.delete(call);
    }
  }

  private announcer(confined: boolean): Promise<Announcer> {
    const { acceptor } = this;
    const anyRelay = () => {
      const relays = [...this.relays.values()].filter((relay) => relay.confined === confined);
      const relay = relays[Math.floor(Math.random() * relays.length)];
      return relay ? Buffer.from(relay.key, 'hex') : null;
    };
    const announcer =
      this.announcers.get(confined) ??
      import('./engine.ts')
        .then(({ clientNode }) => clientNode(this.identity, confined))
        .then(
          (node) =>
            new Announcer(node, acceptor.connections, (one) => acceptor.takeStream(one), anyRelay),
        );
    this.announcers.set(confined, announcer);
    return announcer;
  }
}
