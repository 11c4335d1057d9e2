import type { ProjectId, PublicKey } from '../core/ids.ts';
import { adoptNetworkVariables, patienceIn } from '../system/settings.ts';
import { formatContact, formatHost, parseHost } from '../format/text-forms.ts';
import { AllowList } from '../host/allow-list.ts';
import type { Audited, AuditOptions } from '../host/audit.ts';
import { Maintenance } from '../host/maintenance.ts';
import type { DaemonStatus, Hosting, ProjectStatus } from '../operations/daemon/daemon-control.ts';
import type { Home, HomeAccess } from '../session/home.ts';
import { ComputerService } from '../peers/computer-service.ts';
import { MemberService } from '../peers/member-service.ts';
import { scopeOf } from '../transport/address-scope.ts';
import { auditHome } from './audit-home.ts';
import { Autosync } from './autosync.ts';
import type { Log } from './daemon-log.ts';
import { hostDirectory } from './home-paths.ts';
import { IdleCollector } from './idle-collector.ts';
import type { OwnedHome } from './own-home.ts';
import { OwnHost } from './own-host.ts';
import { restingStatus } from './project-status.ts';
import { ProjectSyncer } from './project-syncer.ts';
import { Reachability } from './reachability.ts';

const LOOPBACK = { address: '127.0.0.1', port: null };

/** The owner of a home while `upd` runs: it syncs every project, hosts, and lends out the store. */
export class Daemon {
  private readonly ownHost: OwnHost;
  private maintenance?: Maintenance;
  private readonly syncers = new Map<ProjectId, ProjectSyncer>();
  private readonly stopping = new AbortController();
  private readonly allowed: AllowList;
  private readonly lent: Home;
  private readonly patienceMs = patienceIn(process.env);
  private readonly collector: IdleCollector;
  private readonly autosync: Autosync;

  private readonly member: MemberService;
  private reachability?: Reachability;
  private readonly service: ComputerService;

  constructor(
    private readonly home: OwnedHome,
    readonly release: string,
    readonly log: Log,
  ) {
    const { world, store, cards } = home;
    this.collector = new IdleCollector(world.clock, () => store.forget());
    this.member = new MemberService(store, log, (id) =>
      this.syncers.get(id)?.wake({ peers: true }),
    );
    const hosting = () => (this.ownHost.host ? this.ownHost.service : undefined);
    this.service = new ComputerService({
      clock: world.clock,
      cards,
      member: this.member,
      host: hosting,
    });
    this.ownHost = new OwnHost(home, log, this.patienceMs, this.service);
    this.allowed = new AllowList(world.disk, hostDirectory(home.directory));
    const host: NonNullable<Home['daemon']>['host'] = async (project, at, otherwise = LOOPBACK) => {
      await this.setHosting(at ?? (this.ownHost.host ? 'as before' : otherwise));
      await this.allowed.add(project);
      return this.ownHost.host ?? { key: home.identity.key, contact: null };
    };
    this.lent = {
      ...home,
      daemon: { host, refresh: async () => this.reachability?.refreshFully() },
    };
    this.autosync = new Autosync(this.lent, this.patienceMs, log, this.stopping.signal);
  }

  async start(hosting: Hosting): Promise<void> {
    const { home, service, member, ownHost, log } = this;
    home.storage.heardFrom({ env: process.env, patienceMs: this.patienceMs });
    const network = await home.network();
    network.useOwnService(service, () => ownHost.host !== null);
    await this.setHosting(hosting);
    const onMove = () => this.syncers.forEach((syncer) => syncer.wake({ peers: true }));
    this.reachability = new Reachability(home, { service, member, ownHost, log, onMove });
    await this.reachability.start();
    home.cards.onChange = (key) => {
      home.background(this.lent.daemon?.refresh() ?? Promise.resolve());
      for (const syncer of this.syncers.values()) syncer.heardOf(key);
    };
    network.onNotice((project) => this.syncers.get(project)?.wake());
    await this.adoptProjects();
    this.autosync.adoptFolders();
  }

  readonly access: HomeAccess = async (_, work) => {
    const done = this.collector.begin();
    try {
      return await work(this.lent);
    } finally {
      done();
      for (const syncer of this.syncers.values()) syncer.afterCommand();
      this.home.background(this.adoptProjects());
      this.autosync.adoptFolders();
    }
  };

  /** Comes before each command, with that command's variables. */
  async heardFromUser(env: NodeJS.ProcessEnv): Promise<void> {
    adoptNetworkVariables(process.env, env);
    (await this.home.network()).internet.retrySoon();
  }

  /** Repair runs for as long as this computer is a host. */
  async setHosting(hosting: Hosting): Promise<void> {
    await this.ownHost.set(hosting);
    const network = await this.home.network();
    const { service, host } = this.ownHost;
    if (service) this.maintenance ??= new Maintenance(service, network, this.patienceMs);
    if (host) this.maintenance?.start();
    else await this.maintenance?.stop();
    await this.reachability?.refresh();
  }

  audit(options: AuditOptions): Promise<Audited[]> {
    return auditHome(this.home, this.ownHost.service, options);
  }

  async status(): Promise<DaemonStatus> {
    const { host } = this.ownHost;
    const ids = new Set([...(await this.home.store.projectIds()), ...this.allowed.projects()]);
    return {
      running: true,
      pid: process.pid,
      release: this.release,
      host: host && formatHost(host),
      network: await this.networkStatus(),
      joined: await this.ownHost.joined(),
      projects: await Promise.all([...ids].map((id) => this.projectStatus(id))),
    };
  }

  async close(): Promise<void> {
    this.stopping.abort();
    this.collector.stop();
    await this.reachability?.close();
    const repairs = this.maintenance?.stop();
    await (await this.home.network()).close();
    await repairs;
    await Promise.all([...this.syncers.values()].map((syncer) => syncer.stopped()));
    await this.autosync.stopped();
    await this.ownHost.close();
    await this.home.close({ finish: false });
  }

  private async networkStatus(): Promise<DaemonStatus['network']> {
    const { settings } = await this.home.network();
    const addresses = this.home.cards.of(this.home.identity.key)?.addresses ?? [];
    const { host, contact, isRelayed } = this.ownHost;
    return {
      addresses: addresses.map(formatContact),
      lan: settings.lan && scopeOf(addresses) !== 'computer',
      internet: settings.internet,
      roaming: host?.contact === null && !isRelayed,
      moved: !!host?.contact && !contact,
    };
  }

  private async projectStatus(id: ProjectId): Promise<ProjectStatus> {
    const { service, host } = this.ownHost;
    const outbox = await this.home.store.project(id)?.tables.outbox.keys();
    const nameOf = (key: PublicKey) => this.member.project(id)?.members.get(key)?.name ?? null;
    const status = {
      ...restingStatus(this.allowed, id),
      member: nameOf(this.home.identity.key),
      synced: outbox !== undefined,
      unpublished: outbox?.length ?? 0,
    };
    const repair = host && this.maintenance?.status(id);
    const hosting = repair && service?.accepted(id);
    if (!hosting) return status;
    const { usedBytes, blocks } = hosting.project;
    const space = { bytes: usedBytes, blocks: blocks.ids().length };
    const peers = repair.peers.map((one) => ({ ...one, member: nameOf(parseHost(one.host).key) }));
    return { ...status, space, listed: hosting.isHost(hosting.self), ...repair, peers };
  }

  /** Starts syncing the projects that a command has added. */
  private async adoptProjects(): Promise<void> {
    const { lent: home, patienceMs, log, stopping } = this;
    for (const id of await home.store.projectIds()) {
      const project = this.syncers.has(id) ? undefined : home.store.project(id);
      if (!project || stopping.signal.aborted) continue;
      const syncer = new ProjectSyncer(
        home,
        project,
        patienceMs,
        log,
        stopping.signal,
        () => this.ownHost.heldContact,
      );
      this.syncers.set(id, syncer);
      syncer.wake({ peers: true });
      await this.reachability?.refresh();
    }
  }
}
