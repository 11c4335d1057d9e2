// Two laptops that are never on together, and between them a box that runs only Syncthing.

import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { readTree } from '../../support/desk.ts';
import { eventually, start } from '../../support/machines.ts';
import { noise } from '../../support/noise.ts';
import { Lan, type Laptop } from '../lan.ts';

/** Everything that would contact anyone but the listed devices is off. */
const OPTIONS = {
  listenAddress: 'tcp://0.0.0.0:22000',
  globalAnnounceEnabled: false,
  localAnnounceEnabled: false,
  relaysEnabled: false,
  natEnabled: false,
  crashReportingEnabled: false,
  startBrowser: false,
  urAccepted: -1,
  autoUpgradeIntervalH: 0,
  stunKeepaliveStartS: 0,
  reconnectionIntervalS: 5,
};

class Syncthing {
  readonly folder: string;
  readonly id: string;
  private readonly home: string;
  stop = async () => {};

  constructor(
    private readonly laptop: Laptop,
    readonly address: string,
    name: string,
  ) {
    [this.home, this.folder] = [join(laptop.root, 'syncthing'), join(laptop.root, name)];
    mkdirSync(join(this.folder, '.stfolder'), { recursive: true });
    const [command, ...args] = [
      ...laptop.launcher,
      'syncthing',
      'generate',
      '--home',
      this.home,
      '--no-default-folder',
    ];
    const { stdout, stderr } = spawnSync(command, args, { env: laptop.env, encoding: 'utf8' });
    this.id = /Device ID: (\S+)/.exec(stdout + stderr)![1];
    onTestFinished(() => this.stop());
  }

  /** Only laptops dial, so that two connections never race. */
  start(others: Syncthing[], { dials }: { dials: boolean }) {
    const all = [this, ...others];
    const device = ({ id, address }: Syncthing) =>
      `<device id="${id}"><address>${dials ? `tcp://${address}:22000` : 'dynamic'}</address></device>`;
    const options = Object.entries(OPTIONS).map(([name, value]) => `<${name}>${value}</${name}>`);
    writeFileSync(
      join(this.home, 'config.xml'),
      `<configuration version="36">
        <folder id="team" path="${this.folder}" rescanIntervalS="1" fsWatcherEnabled="false">
          <minDiskFree unit="%">0</minDiskFree>${all.map(({ id }) => `<device id="${id}"/>`).join('')}
        </folder>
        ${all.map(device).join('')}<gui enabled="false"/><options>${options.join('')}</options>
      </configuration>`,
    );
    const [command, ...args] = [
      ...this.laptop.launcher,
      'syncthing',
      'serve',
      '--home',
      this.home,
      '--no-restart',
    ];
    const { child, done } = start(command, args, { env: this.laptop.env });
    this.stop = async () => void (child.kill(), await done);
  }

  get files() {
    try {
      return Object.keys(readTree(this.folder))
        .filter((name) => !name.endsWith('/'))
        .sort();
    } catch {
      // A file went while they were being read.
      return null;
    }
  }
}

test(
  'over Syncthing, two members go from an invitation through a fork to its merge',
  { timeout: 300_000 },
  async () => {
    const lan = new Lan('10.1.0.');
    const [box, alice, bob] = ['box', 'alice', 'bob'].map((name) => lan.laptop(name));
    const always = new Syncthing(box, '10.1.0.2', 'data');
    const [hers, his] = [
      new Syncthing(alice, '10.1.0.3', 'Sync'),
      new Syncthing(bob, '10.1.0.4', 'Team files'),
    ];
    always.start([hers, his], { dials: false });
    const capture = await lan.capture();
    const goOnline = async (one: Syncthing) => {
      one.start([always], { dials: true });
      await eventually(
        'the folder to sync',
        () => one.files && isDeepStrictEqual(one.files, always.files),
        120,
      );
      await one.stop();
    };

    await alice.past('init', '--name', 'alice', '--private');
    await alice.commit({ 'plans.txt': 'one\ntwo\nthree\n', 'big.bin': noise(1_500_000) });
    await alice.past('host', 'add', 'folder:~/Sync/site');
    const { code } = await alice.json('invite', 'bob');
    await alice.upd('stop');
    await goOnline(hers);

    await goOnline(his);
    await bob.past('join', code, '.', '--from', 'folder:~/Team files/site');
    expect(await bob.commit({ 'plans.txt': 'ONE\ntwo\nthree\n' })).toMatchObject({
      published: true,
    });
    await bob.upd('stop');
    await goOnline(his);

    expect(await alice.commit({ 'plans.txt': 'one\ntwo\nTHREE\n' })).toMatchObject({
      published: true,
    });
    await goOnline(hers);
    expect((await alice.past('update')).err).toContain('has forked');
    await alice.past('merge');
    await alice.past('commit', '-m', 'Merge');
    await goOnline(hers);

    await goOnline(his);
    expect((await bob.past('update')).err).toBe('');
    expect(bob.read('plans.txt')).toBe('ONE\ntwo\nTHREE\n');
    expect(bob.tree()).toEqual(alice.tree());
    await bob.past('check');
    expect(await bob.json('verify', '--hosts')).toMatchObject({ ok: true, underReplicated: 0 });
    expect(readdirSync(always.folder, { recursive: true }).join()).not.toContain('conflict');
    expect(Object.values(readTree(always.folder)).join()).not.toContain('THREE');
    expect(capture.leaving()).toEqual([]);
  },
);
