// Computers inside the test's own process: the real commands, stores and hosts, joined by a network
// of function calls. Most tests use these, since starting a process is slow.

import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import type { World } from '../../src/system/world.ts';
import { formatHost, formatKey, parseProject } from '../../src/format/text-forms.ts';
import { HostService } from '../../src/host/host-service.ts';
import { type Home, openHome } from '../../src/session/home.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { Desk, type Files } from './desk.ts';
import { MemoryNetwork } from './memory-network.ts';
import { type Circumstances, runInProcess } from './run-in-process.ts';
import { scratch } from './scratch.ts';

export class Computer extends Desk {
  home!: Home;
  /** Applies to every command from now on. */
  circumstances: Circumstances = {};
  private readonly unfinished = new Set<Promise<unknown>>();

  constructor(
    readonly team: Team,
    readonly name: string,
    public world: World,
  ) {
    super(join(team.root, name, 'work'), async (cwd, args) => {
      const access = async (_, work) => work(this.home);
      const outcome = await runInProcess(access, cwd, args, this.circumstances);
      await this.settle();
      return outcome;
    });
  }

  get homeDirectory() {
    return join(this.team.root, this.name, 'home');
  }

  get key() {
    return formatKey(this.home.identity.key);
  }

  /** The team's project in this computer's store. */
  get project() {
    return this.home.store.project(this.team.projectId)!;
  }

  async open(givenKey?: string) {
    const base = await openHome(this.world, this.homeDirectory, givenKey);
    const network = { ...this.team.network.endpoint(base.identity.key), storage: base.storage };
    const background = (work: Promise<unknown>) => {
      const tracked = work.catch(() => {}).finally(() => this.unfinished.delete(tracked));
      this.unfinished.add(tracked);
    };
    this.home = { ...base, network: async () => network, background };
    return this;
  }

  /** Waits for what commands left running after a majority had answered. */
  async settle() {
    while (this.unfinished.size > 0) await Promise.all(this.unfinished);
  }

  async close() {
    await this.settle();
    await this.home.store.close();
  }
}

export interface TestHost {
  computer: Computer;
  key: Home['identity']['key'];
  service: HostService;
  /** As `past host add` takes it. */
  address: string;
  directory: string;
  log: string[];
}

export class Team {
  readonly root = scratch();
  readonly network = new MemoryNetwork();
  readonly computers: Computer[] = [];
  readonly hosts: TestHost[] = [];
  admin!: Computer;
  projectId!: ReturnType<typeof parseProject>;

  constructor(readonly world: World = realWorld) {
    onTestFinished(async () => {
      for (const computer of this.computers) await computer.close();
      for (const { service } of this.hosts) await service.close();
    });
  }

  /** A computer with an empty home and an empty folder. */
  async computer(name: string, world = this.world) {
    const computer = await new Computer(this, name, world).open();
    this.computers.push(computer);
    return computer;
  }

  /** Makes the project. `files`, if there are any, become alice:1. */
  async found(files: Files = {}, ...flags: string[]) {
    this.admin = await this.computer('alice');
    this.projectId = parseProject(
      (await this.admin.json('init', '--name', 'alice', ...flags)).project,
    );
    if (Object.keys(files).length > 0) await this.admin.commit(files);
    return this.admin;
  }

  /** A host that accepts the project but is not in its roster. */
  async spareHost(world = this.world) {
    const port = 5001 + this.hosts.length;
    const computer = await this.computer(`host-${port}`, world);
    const { key } = computer.home.identity;
    const [directory, log] = [join(computer.homeDirectory, 'host'), [] as string[]];
    const service = await HostService.open(world, key, directory, (line) => log.push(line));
    await service.allowed.add(this.projectId);
    this.network.hosts.set(key, { port, service });
    const address = formatHost({ key, contact: { address: '127.0.0.1', port } });
    const host: TestHost = { computer, key, service, address, directory, log };
    this.hosts.push(host);
    return host;
  }

  async addHosts(count: number) {
    const added: TestHost[] = [];
    for (let n = 0; n < count; n++) {
      added.push(await this.spareHost());
      await this.admin.past('host', 'add', added[n].address);
    }
    return added;
  }

  async url(): Promise<string> {
    return (await this.admin.json('url')).url;
  }

  /** A new member, with the project checked out. */
  async join(name: string, ...flags: string[]) {
    const member = await this.computer(name);
    await this.admin.past('member', 'add', name, member.key, ...flags);
    await member.past('checkout', await this.url(), '.');
    return member;
  }
}

/** One member and no host. */
export function solo(files: Files = {}) {
  return new Team().found(files);
}

/** Two members with the same files checked out. */
export async function pair(files: Files, { hosts = 1, flags = [] as string[] } = {}) {
  const team = new Team();
  const alice = await team.found(files, ...flags);
  await team.addHosts(hosts);
  return { team, alice, bob: await team.join('bob') };
}
