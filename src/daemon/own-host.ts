import { isDeepStrictEqual } from 'node:util';
import { Mutex } from 'async-mutex';
import type { Contact, Host } from '../core/roster.ts';
import {
  formatContact,
  formatHost,
  formatListenAddress,
  uniqueContacts,
} from '../format/text-forms.ts';
import { HostService } from '../host/host-service.ts';
import { mustBeOnlyHost } from '../operations/hosts/host-copies.ts';
import {
  type HostAddress,
  type Hosting,
  type Joined,
  partsOf,
  type Role,
} from '../session/hosting.ts';
import { errorCode, errorMessage, PastError } from '../system/past-error.ts';
import { within } from '../system/world.ts';
import { EVERY_INTERFACE } from '../transport/claim-port.ts';
import type { DhtNetwork } from '../transport/dht-network.ts';
import { isOwnAddress } from '../transport/interfaces.ts';
import type { Listener } from '../transport/listener.ts';
import type { Service } from '../transport/network.ts';
import { addressesOf, isLoopback } from '../transport/resolve-contact.ts';
import type { Log } from './daemon-log.ts';
import { hostDirectory } from './home-paths.ts';
import { HostSettings } from './host-settings.ts';
import type { OwnedHome } from './own-home.ts';

/** How often it looks to its place in the DHT and at its relays, which heals a split network. */
const MEET_MS = 5000;
/** How long a start, or a status, waits for contacts that do not answer. */
const CONTACT_WAIT_MS = 2000;

/** The hosting half of the daemon: whether it is a host, and how it is reached. */
export class OwnHost {
  service?: HostService;
  /** It has no listener if it is roaming, or while its own address is gone. */
  private present?: { place: HostAddress; listener?: Listener; resolved?: string[] };
  private cancelMeeting = () => {};
  private readonly mutex = new Mutex();
  private readonly settings: HostSettings;

  constructor(
    private readonly home: OwnedHome,
    private readonly log: Log,
    private readonly patienceMs: number,
    /** All that this computer answers. */
    private readonly answering: Service,
  ) {
    this.settings = new HostSettings(home.world.disk, home.directory);
  }

  get host(): Host | null {
    const { present, home } = this;
    if (!present) return null;
    const { address, port } = typeof present.place === 'object' ? present.place : {};
    return { key: home.identity.key, contact: address && port ? { address, port } : null };
  }

  /** Its own address, while that is one of this computer's. */
  get contact(): Contact | null {
    return this.present?.listener?.contact ?? null;
  }

  get isRelayed(): boolean {
    return this.present?.place === 'behind NAT';
  }

  get isOnLoopback(): boolean {
    return isLoopback(this.host?.contact?.address ?? '');
  }

  /**
   * Lets go of an address that this computer has lost, takes it up again when it is back, and follows
   * its name to another. True if it did any of these.
   */
  async followAddresses(): Promise<boolean> {
    const { present } = this;
    if (typeof present?.place !== 'object') return false;
    const { place, listener, resolved = [] } = present;
    // A name server that is slow or down says nothing about the name.
    let now: string[] = [];
    const lookup = addressesOf(place.address).then((found) => (now = found));
    await within(this.home.world.clock, CONTACT_WAIT_MS, lookup);
    const isRenamed = now.length > 0 && !now.some((address) => resolved.includes(address));
    const local = listener?.door?.address ?? place.bind ?? now[0] ?? '';
    const isUsable = isOwnAddress(local) || EVERY_INTERFACE.includes(local);
    if (!isRenamed && isUsable === (listener !== undefined)) return false;

    return this.mutex.runExclusive(async () => {
      if (this.present !== present) return false;
      const network = await this.home.network();
      await this.stopListening();
      this.present = { place };
      await this.listenAt(place, network, { evenIfGone: true });
      void this.meet(network);
      return true;
    });
  }

  /** Its address, if it listens on exactly that. One that a router forwards may lead elsewhere. */
  get heldContact(): Contact | null {
    const { place, listener } = this.present ?? {};
    return typeof place === 'object' && !place.bind ? (listener?.contact ?? null) : null;
  }

  /** If a new address cannot be had, the old one stays in use. */
  set(hosting: Hosting): Promise<void> {
    return this.mutex.runExclusive(async () => {
      const { role, join } = partsOf(hosting);
      const network = await this.home.network();
      const { book } = network;
      const place = this.placeFor(role);
      if (role === 'behind NAT' && (join ?? book.all()).length === 0) throw noContact();

      // Only a new node forgets the DHT that it was in.
      const rejoining = join !== undefined && !isDeepStrictEqual(join, book.joined);
      const moving = rejoining || !isDeepStrictEqual(place, this.present?.place ?? null);
      if (moving) {
        await this.moveTo(place, network, role);
      }
      if (role !== 'as before') await this.settings.write(this.present?.place ?? null);
      if (rejoining) await book.join(join);
      if (moving) await within(this.home.world.clock, CONTACT_WAIT_MS, this.meet(network));
    });
  }

  /** Asks each contact that `--join` gave. */
  async joined(): Promise<Joined[]> {
    const network = await this.home.network();
    const greet = async (contact: Contact) => {
      const key = await network.identify(contact, CONTACT_WAIT_MS).catch(() => null);
      return { contact: formatContact(contact), reachable: key !== null };
    };
    return Promise.all(network.book.joined.map(greet));
  }

  async close(): Promise<void> {
    await this.mutex.runExclusive(() => this.stopListening());
    await this.service?.close();
  }

  private placeFor(role: Role): HostAddress | null {
    if (role === 'off') return null;
    if (role === 'as before') return this.settings.read();
    if (typeof role === 'string') return role;
    // Rosters hold this host's port, so it is kept unless another is asked for.
    const known = this.present?.place ?? (role.port ? null : this.settings.read());
    if (!known || typeof known === 'string' || known.address !== role.address) {
      return { ...role, bind: role.bind };
    }
    return { ...known, port: role.port || known.port, bind: role.bind ?? known.bind };
  }

  /** A host that only starts again is let be, since it may hold what a second one lacks. */
  private isNew(place: HostAddress | null): boolean {
    const name = (one: HostAddress | null) =>
      one && typeof one === 'object' ? formatListenAddress(one) : one;
    try {
      const last = this.present?.place ?? this.settings.read();
      return place !== null && name(place) !== name(last);
    } catch {
      return true;
    }
  }

  private async moveTo(place: HostAddress | null, network: DhtNetwork, role: Role): Promise<void> {
    const before = this.present?.place;
    const isNew = role !== 'as before' && this.isNew(place);
    await this.stopListening();
    try {
      if (isNew) await mustBeOnlyHost(this.home, this.patienceMs);
      // A member's computer is found wherever it is, but a mere host must be where it is listed.
      const evenIfGone = role === 'as before' && (await this.home.store.projectIds()).length > 0;
      if (place) await this.listenAt(place, network, { evenIfGone });
    } catch (error) {
      if (before) await this.listenAt(before, network, { evenIfGone: true });
      void this.meet(network);
      throw role === 'as before' ? explainRemembered(error) : error;
    }
  }

  /** The DHT's engine is loaded here, so a daemon that is no host does without it. */
  private async listenAt(
    place: HostAddress,
    network: DhtNetwork,
    { evenIfGone }: { evenIfGone: boolean },
  ) {
    const { world, identity, directory } = this.home;
    const { log, answering } = this;
    this.service ??= await HostService.open(world, identity.key, hostDirectory(directory), log);
    if (place === 'roaming') {
      this.present = { place };
    } else if (place === 'behind NAT') {
      const { HiddenListener } = await import('../transport/hidden-listener.ts');
      this.present = { place, listener: new HiddenListener(identity, answering, network, log) };
    } else {
      const { listen } = await import('../transport/listener.ts');
      const resolving = addressesOf(place.address);
      try {
        const listener = await listen(identity, place, answering);
        const { port } = listener.contact;
        this.present = { place: { ...place, port }, listener, resolved: await resolving };
      } catch (error) {
        if (!evenIfGone || errorCode(error) !== 'bad-address') throw error;
        this.present = { place, resolved: await resolving };
        return log(`${errorMessage(error)} now, so members reach this host at its other addresses`);
      }
    }
    network.useOwnDoor(this.present.listener?.door);
    log(`hosting as ${formatHost({ key: identity.key, contact: this.contact })}`);
  }

  private async stopListening(): Promise<void> {
    const { present } = this;
    this.present = undefined;
    this.cancelMeeting();
    if (!present) return;
    const network = await this.home.network();
    network.useOwnDoor(undefined);
    network.book.noteNodes((await present.listener?.nodes()) ?? []);
    await present.listener?.close();
  }

  private async meet(network: DhtNetwork): Promise<void> {
    const { place, listener } = this.present ?? {};
    if (!listener || !this.service) return;
    this.cancelMeeting = this.home.world.clock.after(MEET_MS, () => void this.meet(network));
    const { book } = network;
    try {
      book.noteNodes(await listener.nodes());
      const held = this.service.hosted().filter(({ roster }) => roster);
      const others = held
        .flatMap(({ roster }) => roster?.hosts ?? [])
        .filter(({ key }) => key !== this.home.identity.key);
      const contacts = uniqueContacts([
        ...book.joined,
        ...others.flatMap(({ key }) => book.addressOf(key) ?? []),
        ...others.flatMap(({ contact }) => contact ?? []),
      ]);
      // One shared contact merges two DHTs, so those of other projects are only a last resort.
      const stranded = contacts.length === 0 && place === 'behind NAT';
      const projects = held.map(({ id }) => id);
      await listener.meet(stranded ? book.all() : contacts, projects, book.nodes);
    } catch (error) {
      if (this.present) this.log(`could not greet the other hosts: ${errorMessage(error)}`);
    }
  }
}

function explainRemembered(error: unknown): unknown {
  if (!(error instanceof PastError && error.code === 'bad-address')) return error;
  const message = `upd was a host at an address that it cannot use now: ${error.message}`;
  const hint =
    'run `upd start` with --host and the new address, or with --roaming, --behind-nat or --no-host';
  return new PastError(error.kind, error.code, message, hint);
}

function noContact(): PastError {
  return new PastError(
    'usage',
    'no-contact',
    'a host behind NAT is found through a host with an address, and this computer knows none',
    "run `upd start --behind-nat --join CONTACT`, with that host's address or the project's URL",
  );
}
