// A computer that runs what `upd` does: it answers as a member and as a host, syncs and signs cards.

import { join } from 'node:path';
import { decode } from '../../src/format/codec.ts';
import { CARDS } from '../../src/format/member-messages.ts';
import { HostService } from '../../src/host/host-service.ts';
import { Maintenance } from '../../src/host/maintenance.ts';
import { ComputerService } from '../../src/peers/computer-service.ts';
import { MemberService } from '../../src/peers/member-service.ts';
import type { Session } from '../../src/session/session.ts';
import { sleep } from '../../src/system/world.ts';
import { Cards } from '../../src/transport/cards.ts';
import { type Network, Unreachable } from '../../src/transport/network.ts';
import type { Life } from './life.ts';
import { MemberNode, PATIENCE_MS, type Stage } from './nodes.ts';

/** Small enough for a code to be of use, and large enough for computers to differ on its expiry. */
const SKEW_MS = 20_000;
export const PORT = 4780;

/** Who is at each address. None is given out twice. */
export type Addresses = Map<string, Laptop>;

export class Laptop extends MemberNode {
  address = '';
  cards!: Cards;
  /** Unlike `running`, it is there before the computer has the project. */
  session!: Session;
  private hosted?: string;
  private hostService?: HostService;
  /** The address at which each open connection was made. */
  private readonly connections = new Map<string, string>();

  constructor(
    stage: Stage,
    name,
    identity,
    private readonly addresses: Addresses,
  ) {
    super(stage, name, identity);
    this.takeAddress();
  }

  async switchOn() {
    const life = this.boot(SKEW_MS);
    this.connections.clear();
    this.hostService = undefined;
    const cards = (this.cards = new Cards(life.world, this.identity, this.directory));
    const network = this.networkOf(life, () => service);
    const session = (this.session = await this.openSession(life, network));
    const member = new MemberService(session.home.store, this.log, () => this.wake());
    const { clock } = life.world;
    const service = new ComputerService({ clock, cards, member, host: () => this.hostService });
    session.home.daemon = { refresh: async () => {}, host: (project) => this.host(project) };
    if (this.hosted) await this.host(this.hosted);
    this.stage.links.hosts.set(this.key, { life, service });
    cards.onChange = (key) => this.running?.syncer?.heardOf(key);
    network.onNotice(() => this.running?.syncer?.wake());
    this.announce();
    await this.adoptProject();
  }

  /** Starts syncing, if a command has added the project. */
  async adoptProject() {
    const { session } = this;
    const [id] = await session.home.store.projectIds();
    if (!id || this.running) return;
    const project = session.home.store.project(id)!;
    this.running = { session, project, syncer: this.syncerFor(session, project), busy: new Set() };
    this.wake();
  }

  async host(project) {
    const { world, network } = this.session.home;
    this.hosted = project;
    if (!this.hostService) {
      const service = await HostService.open(
        world,
        this.key,
        join(this.directory, 'host'),
        this.log,
      );
      await service.allowed.add(project);
      this.hostService = service;
      new Maintenance(service, await network(), PATIENCE_MS).start();
    }
    return { key: this.key, contact: null };
  }

  closeLid() {
    this.stage.links.asleep.add(this.key);
  }

  openLid() {
    if (!this.stage.links.asleep.delete(this.key)) return;
    this.connections.clear();
    this.wake();
  }

  /** There is no discovery here, so others find it again only by its new card. */
  move() {
    this.takeAddress();
    this.connections.clear();
    if (this.life?.alive) this.announce();
    this.wake();
  }

  private wake() {
    this.running?.syncer?.wake({ peers: true });
  }

  private takeAddress() {
    this.address = `192.0.2.${this.addresses.size + 1}`;
    this.addresses.set(this.address, this);
  }

  private announce() {
    const addresses = [{ address: this.address, port: PORT }];
    this.cards.announce({ addresses, host: null, internet: false, relayed: false });
  }

  private networkOf(life: Life, own: () => ComputerService): Network {
    const { cards, connections, addresses, stage } = this;
    const wire = stage.links.endpoint(this.key, life, (from, data) => {
      const offer = decode(CARDS.request, data);
      cards.noteOffer(from, offer.project, offer.cards);
    });
    const self = { key: this.key, notify: () => this.running?.syncer?.wake() };
    const at = (address) =>
      addresses.get(address)?.address === address ? addresses.get(address) : undefined;
    const silence = (ms) =>
      sleep(life.world.clock, ms).then(() => Promise.reject(new Unreachable('no answer')));
    const isConnected = (key) => key === this.key || connections.has(key);
    return {
      cards,
      onNotice: wire.onNotice,
      isConnected,
      knowsWayTo: (key) => isConnected(key) || !!cards.of(key)?.addresses.length,
      identify: async ({ address }, waitMs) => {
        const other = at(address);
        if (!other?.life?.alive || !stage.links.joins(this.key, other.key)) return silence(waitMs);
        connections.set(other.key, address);
        return other.key;
      },
      request: async (host, method, data, deadline) => {
        if (host.key === this.key) return own().handle(self, method, data);
        const known = [
          { address: connections.get(host.key) },
          host.contact,
          ...(cards.of(host.key)?.addresses ?? []),
        ];
        const address = known.find((one) => at(one?.address)?.key === host.key)?.address;
        try {
          const reply = await (address
            ? wire.request(host, method, data, deadline)
            : silence(deadline.silenceMs));
          connections.set(host.key, address!);
          return reply;
        } catch (error) {
          connections.delete(host.key);
          throw error;
        }
      },
    };
  }
}
