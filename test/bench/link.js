// The benchmark runs in one network namespace, and every server in another. Two links join them: a
// plain one, and one that delays each IP packet, so TCP and UDP fare alike. Neither leads elsewhere.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const ip = (line) => execFileSync('ip', line.split(' '));

export class Link {
  namespace = `past-bench-${process.pid}`;
  /** The servers' address over each link. */
  near = '198.18.1.1';
  far = '198.18.2.1';

  async open() {
    ip(`netns add ${this.namespace}`);
    ip('link add near type veth peer name near-servers');
    const script = fileURLToPath(new URL('delay.py', import.meta.url));
    const stdio = ['pipe', 'pipe', 'inherit'];
    this.relay = spawn('python3', [script, 'far', 'far-servers'], { stdio });
    await once(this.relay.stdout, 'data');

    const inside = `-n ${this.namespace}`;
    for (const device of ['near', 'far']) {
      ip(`link set ${device}-servers netns ${this.namespace}`);
      ip(`${inside} address add ${this[device]}/24 dev ${device}-servers`);
      ip(`${inside} link set ${device}-servers txqueuelen 10000 up`);
      ip(`address add ${this[device].replace(/1$/, '2')}/24 dev ${device}`);
      ip(`link set ${device} txqueuelen 10000 up`);
    }
    ip('link set lo up');
    ip(`${inside} link set lo up`);
  }

  /** Sets the delayed link's round trip. */
  async delay(ms) {
    this.relay.stdin.write(`${ms / 2000}\n`);
    await sleep(50);
  }

  /** What has crossed both links so far, in both directions, with packet headers. */
  get bytes() {
    const rows = readFileSync('/proc/self/net/dev', 'utf8').split('\n');
    const counters = rows.filter((row) => /^ *(near|far):/.test(row));
    return counters
      .map((row) => row.split(':')[1].trim().split(/ +/))
      .reduce((sum, fields) => sum + Number(fields[0]) + Number(fields[8]), 0);
  }

  close() {
    this.relay?.stdin.end();
    ip(`netns delete ${this.namespace}`);
  }
}
