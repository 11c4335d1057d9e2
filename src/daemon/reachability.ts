import { isDeepStrictEqual } from 'node:util';
import { Mutex } from 'async-mutex';
import { MAX_ADDRESSES } from '../format/card.ts';
import { ComputerService } from '../peers/computer-service.ts';
import { MemberService } from '../peers/member-service.ts';
import { errorMessage } from '../system/past-error.ts';
import { list } from '../system/phrases.ts';
import { Cards } from '../transport/cards.ts';
import { isOwnAddress, networkState, onlyAddress, ownAddresses } from '../transport/interfaces.ts';
import { LanResponder } from '../transport/lan-responder.ts';
import { usableLans } from '../transport/lan-search.ts';
import { MemberListener } from '../transport/member-listener.ts';
import { changeNetworkSettings, type NetworkSettings } from '../transport/network-settings.ts';
import { isLoopback } from '../transport/resolve-contact.ts';
import type { Log } from './daemon-log.ts';
import { InternetPresence } from './internet-presence.ts';
import type { OwnedHome } from './own-home.ts';
import { OwnHost } from './own-host.ts';

/** How often it looks at this computer's addresses. */
const LOOK_MS = 1000;
/** A look that comes this late means that the computer was asleep. */
const ASLEEP_MS = 10_000;
/** How often it checks what no interface shows, such as where the host's name leads. */
const REVIEW_MS = 10_000;
/** Each announcement in the public DHT costs traffic, so few are made for codes that no longer work. */
const MAX_SPENT = 3;
const LOOPBACK = '127.0.0.1';

export interface DaemonParts {
  service: ComputerService;
  member: MemberService;
  ownHost: OwnHost;
  log: Log;
  /** Hears when others may have come into reach. */
  onMove: () => void;
}

/** Keeps this computer where other members can reach it, and its address card true. */
export class Reachability {
  private listener?: MemberListener;
  private readonly mutex = new Mutex();
  private addresses = ownAddresses();
  private state = networkState();
  private lastLook = 0;
  private lastReview = 0;
  private readonly responder = new LanResponder(async () => [
    this.home.identity.key,
    ...(await this.parts.service.invitationTopics()),
  ]);
  private readonly internet: InternetPresence;
  private cancelLook = () => {};
  private isClosed = false;

  constructor(
    private readonly home: OwnedHome,
    private readonly parts: DaemonParts,
  ) {
    this.internet = new InternetPresence(home, parts.log, () => home.background(this.refresh()));
  }

  async start(): Promise<void> {
    (await this.home.network()).internet.onReach = this.parts.onMove;
    await this.refresh();
    this.lookLater();
  }

  /** Brings the listener and the card in line with the settings, the projects and the addresses. */
  refresh(): Promise<void> {
    return this.mutex.runExclusive(async () => {
      if (this.isClosed) return;
      const { world, directory } = this.home;
      const network = await this.home.network();
      const settings = network.readSettings();
      const isOpen = settings.open || (await this.hasOthersElsewhere(network.cards));
      const listener = await this.listenOn(isOpen ? onlyAddress() : LOOPBACK, settings);
      const { bind, port } = listener;
      await changeNetworkSettings(world.disk, directory, { port }).catch(() => {});
      this.responder.answerOn(usableLans(settings, bind), port);
      await this.internet.keepUp(listener, () => this.parts.service.invitationTopics(MAX_SPENT));

      const own = bind ? [bind] : this.addresses;
      const { contact, isRelayed } = this.parts.ownHost;
      const addresses = (own.length > 0 ? own : [LOOPBACK]).map((address) => ({ address, port }));
      network.cards?.announce({
        addresses: this.internet.withOutside(addresses).slice(0, MAX_ADDRESSES),
        host: contact,
        internet: settings.internet,
        relayed: isRelayed,
      });
    });
  }

  /** The same, and waits for the router, so that a code made next has the port that it opens. */
  async refreshFully(): Promise<void> {
    await this.refresh();
    await this.internet.settled();
    await this.refresh();
  }

  close(): Promise<void> {
    this.isClosed = true;
    this.cancelLook();
    return this.mutex.runExclusive(() => {
      this.responder.close();
      this.listener?.close();
      return this.internet.close();
    });
  }

  /** A computer whose projects all stay on loopback has no reason to listen anywhere else. */
  private async hasOthersElsewhere(cards: Cards | undefined): Promise<boolean> {
    const me = this.home.identity.key;
    return (await this.parts.member.projects()).some(({ roster }) => {
      const others = cards?.within(roster).filter(({ key }) => key !== me) ?? [];
      const contacts = [
        ...roster.hosts.flatMap(({ contact }) => contact ?? []),
        ...others.flatMap(({ addresses }) => addresses),
      ];
      return contacts.some(({ address }) => !isLoopback(address));
    });
  }

  private async listenOn(bind: string | null, { port }: NetworkSettings): Promise<MemberListener> {
    if (this.listener?.bind === bind) return this.listener;
    const { service, ownHost } = this.parts;
    const network = await this.home.network();
    // A host on a loopback address stays on loopback, until its owner invites someone.
    const limited = service.limitedTo(
      ({ address = '' }) => !ownHost.isOnLoopback || network.settings.open || isOwnAddress(address),
    );
    this.listener?.close();
    this.listener = undefined;
    return (this.listener = await MemberListener.start(this.home.identity, limited, bind, port));
  }

  private lookLater(): void {
    const { clock } = this.home.world;
    if (this.isClosed) return;
    this.lastLook = clock.now();
    this.cancelLook = clock.after(LOOK_MS, () => {
      this.look()
        .catch((error: unknown) =>
          this.parts.log(`could not follow a change of network: ${errorMessage(error)}`),
        )
        .finally(() => this.lookLater());
    });
  }

  private async look(): Promise<void> {
    const { log, ownHost, onMove } = this.parts;
    const [state, now] = [networkState(), this.home.world.clock.now()];
    const hasSlept = now - this.lastLook > ASLEEP_MS;
    const hasMoved = hasSlept || state !== this.state;
    if (!hasMoved && Math.abs(now - this.lastReview) < REVIEW_MS) return;
    [this.state, this.lastReview] = [state, now];

    if (hasSlept) log('this computer has woken');
    const addresses = ownAddresses();
    if (!isDeepStrictEqual(addresses, this.addresses)) {
      log(`this computer is now at ${list(addresses) || 'no address that others can be given'}`);
    }
    this.addresses = addresses;
    if (hasMoved) {
      const network = await this.home.network();
      // The far ends have forgotten them, and each would cost a command a second to find that out.
      network.dropIdleConnections();
      network.lan.forgetAbsences();
      await this.internet.startAfresh();
    }
    const hasHostMoved = await ownHost.followAddresses().catch((error: unknown) => {
      log(`could not move this host: ${errorMessage(error)}`);
      return true;
    });
    await this.refresh();
    if (hasMoved || hasHostMoved) onMove();
  }
}
