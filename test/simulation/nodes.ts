// The real hosts, stores and daemon loops, each on a simulated computer.

import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { KeyedMutex } from '../../src/system/keyed-mutex.ts';
import { ProjectSyncer } from '../../src/daemon/project-syncer.ts';
import { hashOf } from '../../src/format/hash.ts';
import { Identity, newSecret } from '../../src/format/signing.ts';
import { isHostFailure } from '../../src/replication/ask.ts';
import { HostService } from '../../src/host/host-service.ts';
import { Maintenance } from '../../src/host/maintenance.ts';
import type { Session } from '../../src/session/session.ts';
import { StorageHosts } from '../../src/storage/storage-hosts.ts';
import type { Project } from '../../src/store/project.ts';
import type { Mounts } from '../../src/system/world.ts';
import type { Network } from '../../src/transport/network.ts';
import { Store } from '../../src/store/store.ts';
import { filesUnder } from '../purges/traces.ts';
import { noise } from '../support/noise.ts';
import type { Seeded } from '../support/seeded.ts';
import { liar } from './liar.ts';
import { Life, type Platters } from './life.ts';
import type { Links } from './links.ts';
import type { Scheduler } from './scheduler.ts';
import { addFile } from './work.ts';

export const PATIENCE_MS = 2000;
export const IDENTITIES = Array.from(
  { length: 16 },
  (_, n) => new Identity(newSecret(noise(32, n))),
);

export interface Stage {
  scheduler: Scheduler;
  random: Seeded;
  links: Links;
  folder: string;
  /** Hears of every failure that the code under test does not explain. */
  surprise(error: unknown): void;
  /** Each time that a member said a host had lost or was hiding something. */
  accusations: string[];
}

abstract class Node {
  life?: Life;
  /** Its view of a shared folder, if it has one. */
  mounts?: (life: Life) => Mounts;
  protected readonly platters: Platters = new Map();

  constructor(
    protected readonly stage: Stage,
    readonly name: string,
    readonly identity: Identity,
  ) {}

  get key() {
    return this.identity.key;
  }

  protected get directory() {
    return join(this.stage.folder, this.name);
  }

  crash() {
    if (this.life) this.life.alive = false;
  }

  loseDisk() {
    this.crash();
    this.platters.clear();
    rmSync(this.directory, { recursive: true, force: true });
  }

  /** Every row and file, but for working directories and the copies that are kept for their author. */
  *stored(): Generator<[string, Uint8Array]> {
    for (const rows of this.platters.values()) yield* rows;
    for (const file of existsSync(this.directory) ? filesUnder(this.directory) : []) {
      const name = relative(this.directory, file);
      if (!/^(work\d|kept)/.test(name)) yield [name, readFileSync(file)];
    }
  }

  protected boot(skewMs?: number) {
    this.crash();
    return (this.life = new Life(
      this.stage.scheduler,
      this.stage.random,
      this.platters,
      skewMs,
      this.mounts,
    ));
  }

  protected readonly log = (line: string) => {
    if (/unexpected failure|store is damaged|a request failed/.test(line))
      this.stage.surprise(new Error(`${this.name}: ${line}`));
    // A host that was out of reach does lack blocks.
    const accusations = line.match(
      /\((it (no longer|has gone back|withholds|gave)|its roster) .*?\)/g,
    );
    this.stage.accusations.push(...(accusations ?? []));
  };
}

export class HostNode extends Node {
  lies = false;
  service!: HostService;

  async start(project, terms: object = { repairAfterMs: 120_000 }) {
    const { links, random } = this.stage;
    const life = this.boot();
    const service = await HostService.open(life.world, this.key, this.directory, this.log);
    await service.allowed.add(project, terms);
    const lying = liar(service, random);
    links.hosts.set(this.key, {
      life,
      service: {
        ...lying,
        handle: (...request) => (this.lies ? lying : service).handle(...request),
      },
    });
    this.service = service;
    new Maintenance(service, links.endpoint(this.key, life), PATIENCE_MS).start();
  }
}

export class MemberNode extends Node {
  /** Unset while the computer is down or starting. */
  running?: { session: Session; project: Project; syncer?: ProjectSyncer; busy: Set<number> };

  override crash() {
    super.crash();
    this.running = undefined;
  }

  async start(roster, { daemon }: { daemon: boolean }) {
    const life = this.boot();
    const network = this.stage.links.endpoint(this.key, life);
    const session = await this.openSession(life, network);
    const project = await session.home.store.addProject(roster);
    const syncer = daemon ? this.syncerFor(session, project) : undefined;
    network.onNotice(() => syncer?.wake());
    syncer?.wake();
    this.running = { session, project, syncer, busy: new Set() };
  }

  protected syncerFor({ home, reporter }: Session, project: Project) {
    return new ProjectSyncer(home, project, PATIENCE_MS, this.log, reporter.signal, () => null);
  }

  protected async openSession({ world }: Life, network: Network): Promise<Session> {
    const store = await Store.open(world, this.directory, async () => this.identity);
    const background = (work) =>
      void work.catch((error) => isHostFailure(error) || this.stage.surprise(error));
    const storage = (network.storage = new StorageHosts(store, this.directory));
    const home = {
      storage,
      directory: this.directory,
      world,
      identity: this.identity,
      store,
      workdirs: new KeyedMutex(),
      network: async () => network,
      background,
    };
    const { signal } = new AbortController();
    const reporter = { warn: this.log, progress() {}, signal };
    return {
      home,
      cwd: join(this.directory, 'work0'),
      env: {},
      reporter,
      umask: 0,
      zone: 0,
      offline: false,
      patienceMs: PATIENCE_MS,
    };
  }

  /** Commits that overlap each get a working directory of their own. */
  async commit(data: Uint8Array, offline: boolean, path?: string) {
    const { session, project, busy } = this.running!;
    let desk = 0;
    while (busy.has(desk)) desk++;
    busy.add(desk);
    const here = { ...session, offline, cwd: join(this.directory, `work${desk}`) };
    const content = hashOf('content', data);
    const work = addFile(here, project, path ?? content.slice(0, 16), data);
    const { version, published } = await work.finally(() => busy.delete(desk));
    const isMerge = project.tree.version(version.id).supersedes.length > 0;
    return { id: version.id, content, published, isMerge, wasShallow: project.isShallow, by: this };
  }
}
