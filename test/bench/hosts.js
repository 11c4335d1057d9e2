// Hosts that are frozen, dead or overrun.

import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { round, seconds, Timings } from './figures.js';

const write = ({ cwd }, name, bytes) => fs.writeFileSync(join(cwd, name), randomBytes(bytes));

async function whileFrozen(hosts, work) {
  for (const { pid } of hosts) process.kill(pid, 'SIGSTOP');
  await work().finally(() => hosts.forEach(({ pid }) => process.kill(pid, 'SIGCONT')));
}

export async function frozen({ link, inLab }) {
  await inLab(async (lab) => {
    await link.delay(0);
    const hosts = await lab.hosts(8, link.far);
    const { alice, newMember, url } = await lab.project(hosts);
    const bob = await newMember('bob');
    write(alice, 'data.bin', 5e6);
    await alice.past('commit', '-A', '-m', 'Data');
    await bob.past('checkout', url, '.');
    // The worst two to lose are among those that keep the logs.
    const listed = (await alice.json('past', 'host', 'list')).hosts.filter(({ logs }) => logs);
    const victims = hosts.filter(({ host }) => listed.some((one) => one.host === host)).slice(0, 2);
    await link.delay(100);

    for (const mode of ['no upd', 'with upd']) {
      const timings = new Timings();
      const isWarm = mode === 'with upd';
      if (isWarm) for (const member of [alice, bob]) await member.startDaemon();
      const measure = async (row) => {
        const reader = lab.computer('reader');
        if (isWarm) await reader.startDaemon();
        await timings.time(row, 'checkout', () => reader.past('checkout', url, '.'));
        if (isWarm) await reader.stopDaemon();
        for (const [size, bytes] of Object.entries({ small: 1000, '200 KB': 200_000 })) {
          write(alice, 'edited.bin', bytes);
          await timings.time(row, `${size} commit`, () => alice.past('commit', '-A', '-m', 'Edit'));
          await timings.time(row, `${size} update`, () => bob.past('update'));
        }
      };
      for (let n = 0; n < 7; n++) {
        await measure('8 healthy');
        await whileFrozen(victims, () => measure('2 of 8 frozen'));
        await alice.past('sync');
      }
      const ratio = (column) =>
        timings.median('2 of 8 frozen', column) / timings.median('8 healthy', column);
      timings.print(`Frozen hosts, 100 ms round trip, ${mode}, seconds`, { ratio });
    }
  });
}

export function crowd({ inLab }) {
  return inLab(async (lab) => {
    const [host] = await lab.hosts(1);
    const { alice, url } = await lab.project([host]);
    write(alice, 'data.bin', 20e6);
    await alice.past('commit', '-A', '-m', 'Data');
    const readers = Array.from({ length: 100 }, () => lab.computer('reader'));
    // They share the host's processors, which must not pass for a host that is down.
    for (const { env } of readers) env.PAST_TIMEOUT = '30';
    const time = await seconds(() =>
      Promise.all(readers.map((one) => one.past('checkout', url, '.'))),
    );
    for (const reader of readers) await reader.run('cmp', 'data.bin', join(alice.cwd, 'data.bin'));
    const peak = round(host.daemonMemory('VmHWM'));
    console.log(
      `\n100 checkouts of 20 MB at once from one host: ${round(time)} s, host's peak ${peak} MB`,
    );
  });
}

export function outage({ inLab }) {
  return inLab(async (lab) => {
    const [host] = await lab.hosts(1);
    const { alice } = await lab.project([host]);
    const timings = new Timings();
    const time = (column, work) => timings.time('One host', column, work);
    const commit = () => (write(alice, 'file', 10), alice.past('commit', '-A', '-m', 'Edit'));
    for (let n = 0; n < 5; n++) {
      await whileFrozen([host], () => time('commit, host frozen', commit));
      await host.stopDaemon();
      await time('commit, host down', commit);
      await alice.startDaemon();
      // The host comes back at a different point of the daemon's cycle each time.
      await sleep(3000 + 1200 * n);
      await host.startDaemon();
      await time('upd publishes, host back', async () => {
        while ((await alice.json('past', 'status')).unpublished > 0) await sleep(100);
      });
      await alice.stopDaemon();
    }
    timings.print('An outage, seconds');
  });
}
