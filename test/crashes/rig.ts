// A team with one host, on disks that can fail. It is set up once, and put back before each attempt.

import { cpSync, rmSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect } from 'vitest';
import { HostService } from '../../src/host/host-service.ts';
import { Maintenance } from '../../src/host/maintenance.ts';
import { realWorld } from '../../src/store/real-world.ts';
import type { Files } from '../support/desk.ts';
import { type Fault, FaultyDisk } from '../support/faulty-disk.ts';
import { scratch } from '../support/scratch.ts';
import { type Computer, Team, type TestHost } from '../support/team.ts';
import { atEveryWrite } from './at-every-write.ts';

export interface Sweep {
  /** Whose disk fails. */
  victim: Computer | TestHost;
  by: Computer;
  command: string[];
  /** Runs once the victim has started again. */
  check(acknowledged: boolean): Promise<void>;
}

export class Rig {
  /** Jumps past the lease that a dead process has left on the host. */
  private ahead = 0;
  readonly team = new Team(this.newWorld());
  readonly members: Computer[] = [];
  host!: TestHost;

  async found(files: Files) {
    this.members.push(await this.team.found(files));
    this.host = await this.team.spareHost(this.newWorld());
    await this.team.admin.past('host', 'add', this.host.address);
    return this.team.admin;
  }

  /** A member who has not checked out yet. */
  async seat(name: string) {
    const member = await this.team.computer(name, this.newWorld());
    await this.team.admin.past('member', 'add', name, member.key);
    this.members.push(member);
    return member;
  }

  async sweep(fault: Fault, { victim, by, command, check }: Sweep) {
    const { network, root } = this.team;
    const { world, home } = 'computer' in victim ? victim.computer : victim;
    const disk = world.disk as FaultyDisk;
    disk.onDeath = () => network.down.add(home.identity.key);
    const saved = scratch();
    const copyOf = (folder: string) => join(saved, relative(root, folder));
    await this.whileStopped((folder) => cpSync(folder, copyOf(folder), { recursive: true }));

    await atEveryWrite(async (writes) => {
      disk.failAfter(writes, fault);
      const { exit, error } = await by.attempt(...command);
      if (fault === 'full' && victim === by && exit !== 0)
        expect({ exit, error }).toMatchObject({ exit: 5, error: { code: 'disk-full' } });
      await disk.recover();
      await this.stop(victim);
      await this.start(victim);
      this.ahead += 11_000;
      network.down.clear();
      if (victim === this.host) await this.maintainHost();

      await check(exit === 0);
      await this.whileStopped((folder) => {
        rmSync(folder, { recursive: true });
        cpSync(copyOf(folder), folder, { recursive: true });
      });
      return disk.struck;
    }, 3);
  }

  /** As `upd` does when it starts. */
  private maintainHost() {
    const { service, key } = this.host;
    return new Maintenance(service, this.team.network.endpoint(key), 2000).runOnce();
  }

  private async whileStopped(change: (folder: string) => void) {
    const restart = async (one: Computer | TestHost) => {
      await this.stop(one);
      change('computer' in one ? one.directory : dirname(one.homeDirectory));
      await this.start(one);
    };
    await Promise.all([...this.members, this.host].map(restart));
  }

  private stop(one: Computer | TestHost) {
    return 'computer' in one ? one.service.close() : one.close();
  }

  private async start(one: Computer | TestHost) {
    if (!('computer' in one)) return void (await one.open());
    one.service = await HostService.open(one.computer.world, one.key, one.directory, () => {});
    this.team.network.hosts.get(one.key)!.service = one.service;
  }

  private newWorld() {
    const clock = { ...realWorld.clock, monotonic: () => realWorld.clock.monotonic() + this.ahead };
    return { ...realWorld, clock, disk: new FaultyDisk() };
  }
}
