// The memory and traffic of daemons that have nothing to do.

import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { round } from './figures.js';

const [SETTLE_SECONDS, IDLE_SECONDS] = [40, 60];

/** In both directions, with packet headers and what its neighbours multicast. */
function bytesOf({ pid }) {
  const row = /eth0:(.*)/.exec(readFileSync(`/proc/${pid}/net/dev`, 'utf8'))[1];
  const fields = row.trim().split(/ +/);
  return Number(fields[0]) + Number(fields[8]);
}

export async function printIdle(title, team) {
  await sleep(1000 * SETTLE_SECONDS);
  const before = team.map(bytesOf);
  await sleep(1000 * IDLE_SECONDS);
  for (const [at, one] of team.entries()) {
    const rate = (bytesOf(one) - before[at]) / IDLE_SECONDS;
    console.log(
      `${title}, ${one.name}: ${round(one.daemonMemory('VmRSS'))} MB, ${round(rate)} B/s`,
    );
  }
}
