import type { ProjectId } from '../core/ids.ts';
import { DEFAULT_PATIENCE_SECONDS, secondsIn } from '../core/settings.ts';
import { formatHost, formatProject } from '../format/text-forms.ts';
import { AllowList } from '../host/allow-list.ts';
import type { DaemonStatus, Hosting } from '../operations/shared/daemon-control.ts';
import type { Home, HomeAccess } from '../operations/shared/home.ts';
import type { Log } from './daemon-log.ts';
import { hostDirectory } from './home-paths.ts';
import type { OwnedHome } from './own-home.ts';
import { OwnHost } from './own-host.ts';
import { ProjectSyncer } from './project-syncer.ts';

/** After this long without a command, the read caches are given back. */
const IDLE_MS = 60_000;
const LOOPBACK = { address: '127.0.0.1', port: null };

/** The owner of a home while `upd` runs: it syncs every project, hosts, and lends out the store. */
export class Daemon {
  readonly ownHost: OwnHost;
  private readonly syncers = new Map<ProjectId, ProjectSyncer>();
  private readonly stopping = new AbortController();
  private readonly allowed: AllowList;
  private readonly lent: Home;
  private readonly patienceMs =
    1000 * secondsIn(process.env, 'PAST_TIMEOUT', DEFAULT_PATIENCE_SECONDS);
  private cancelIdle = () => {};

  constructor(
    private readonly home: OwnedHome,
    readonly release: string,
    readonly log: Log,
  ) {
    this.ownHost = new OwnHost(home, log);
    this.allowed = new AllowList(home.world.disk, hostDirectory(home.directory));
    const host: NonNullable<Home['daemon']>['host'] = async (project, at) => {
      await this.ownHost.set(at ?? (this.ownHost.host ? 'as before' : LOOPBACK));
      await this.allowed.add(project);
      return this.ownHost.host ?? { key: home.identity.key, contact: null };
    };
    this.lent = { ...home, daemon: { host } };
  }

  async start(hosting: Hosting): Promise<void> {
    await this.ownHost.set(hosting);
    (await this.home.network()).onNotice((project) => this.syncers.get(project)?.wake());
    await this.adoptProjects();
  }

  readonly access: HomeAccess = async (_, work) => {
    this.cancelIdle();
    try {
      return await work(this.lent);
    } finally {
      this.cancelIdle();
      this.cancelIdle = this.home.world.clock.after(IDLE_MS, () => this.home.store.forget());
      this.home.background(this.adoptProjects());
    }
  };

  async status(): Promise<DaemonStatus> {
    const { store } = this.home;
    const { host } = this.ownHost;
    const projects: DaemonStatus['projects'] = [];
    for (const id of new Set([...(await store.projectIds()), ...this.allowed.projects()])) {
      const outbox = await store.project(id)?.tables.outbox.keys();
      const hosted = this.allowed.has(id);
      projects.push({
        project: formatProject(id),
        hosted,
        synced: outbox !== undefined,
        unpublished: outbox?.length ?? 0,
      });
    }
    return {
      running: true,
      pid: process.pid,
      release: this.release,
      host: host && formatHost(host),
      projects,
    };
  }

  async close(): Promise<void> {
    this.stopping.abort();
    this.cancelIdle();
    await (await this.home.network()).close();
    await Promise.all([...this.syncers.values()].map((syncer) => syncer.stopped()));
    await this.ownHost.close();
    await this.home.close({ finish: false });
  }

  /** Starts syncing the projects that a command has added. */
  private async adoptProjects(): Promise<void> {
    const { home, patienceMs, log, stopping } = this;
    for (const id of await home.store.projectIds()) {
      const project = this.syncers.has(id) ? undefined : home.store.project(id);
      if (!project || stopping.signal.aborted) continue;
      const syncer = new ProjectSyncer(home, project, patienceMs, log, stopping.signal);
      this.syncers.set(id, syncer);
      syncer.wake();
    }
  }
}
