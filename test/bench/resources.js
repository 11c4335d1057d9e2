// Memory, space and traffic.

import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { round, seconds } from './figures.js';

export const megabytesIn = (folder) =>
  Number.parseInt(String(execFileSync('du', ['-sb', folder]))) / 1e6;

function writeNoise(file, megabytes) {
  for (let n = 0; n < megabytes; n++) fs.appendFileSync(file, randomBytes(1e6));
}

async function measured(computer, ...args) {
  let time;
  const peak = await computer.peakMemory(async () => {
    time = await seconds(() => computer.past(...args));
  });
  const daemon = computer.pid ? computer.daemonMemory('VmHWM') : 0;
  return `${round(time)} s, ${round(Math.max(peak, daemon))} MB`;
}

export async function large({ link, inLab }) {
  console.log();
  for (const [megabytes, mode] of [
    [200, 'no upd'],
    [2000, 'no upd'],
    [2000, 'with upd'],
  ]) {
    await inLab(async (lab) => {
      const [host] = await lab.hosts(1);
      const { alice, url } = await lab.project([host]);
      const reader = lab.computer('reader');
      if (mode === 'with upd') for (const member of [alice, reader]) await member.startDaemon();
      const file = join(alice.cwd, 'large.bin');
      writeNoise(file, megabytes);
      const commit = await measured(alice, 'commit', '-A', '-m', 'Large');
      const checkout = await measured(reader, 'checkout', url, '.');
      await reader.run('cmp', file, 'large.bin');
      const figures = `commit ${commit}; checkout ${checkout}`;
      console.log(
        `${megabytes} MB, ${mode}: ${figures}; host ${round(host.daemonMemory('VmHWM'))} MB`,
      );
      if (megabytes > 200) return;

      const data = fs.readFileSync(file);
      const parts = [data.subarray(0, 7e7), randomBytes(1000), data.subarray(7e7)];
      fs.writeFileSync(file, Buffer.concat(parts));
      const before = link.bytes;
      await alice.past('commit', '-m', 'Insert');
      console.log(`Inserting 1 KB into it sends ${round((link.bytes - before) / 1e6)} MB`);
    });
  }
}

/** In seconds. Linux counts in hundredths. */
function processorTime({ pid }) {
  const fields = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

export function idle({ link, inLab }) {
  return inLab(async (lab) => {
    const hosts = await lab.hosts(3);
    const { alice } = await lab.project(hosts);
    await alice.startDaemon();
    writeNoise(join(alice.cwd, 'data.bin'), 20);
    await alice.past('commit', '-A', '-m', 'Data');
    await sleep(90_000);

    const daemons = { "A member's": alice, "A host's": hosts[0] };
    const [bytes, times] = [link.bytes, Object.values(daemons).map(processorTime)];
    await sleep(60_000);
    console.log();
    for (const [at, [name, daemon]] of Object.entries(daemons).entries()) {
      const share = round((100 * (processorTime(daemon) - times[at])) / 60);
      console.log(
        `${name} idle upd: ${round(daemon.daemonMemory('VmRSS'))} MB, ${share}% of a core`,
      );
    }
    console.log(`Between the member and three hosts: ${round((link.bytes - bytes) / 60)} B/s`);
  });
}
