// What `checkout --depth 1` costs, as history grows and beside Git.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { loadTypeScript } from '../support/load-typescript.js';
import { Timings } from './figures.js';
import { megabytesIn } from './resources.js';
import { sourceOf } from './source.js';

const REPEATS = 11;

/** Each way is tried by turns, on a new computer each time. */
async function compare(lab, ways) {
  const timings = new Timings();
  for (let n = 0; n < REPEATS; n++) {
    for (const [row, words] of Object.entries(ways)) {
      const [computer, before] = [lab.computer('job'), lab.link.bytes];
      await timings.time(row, 'seconds', () => computer.run(...words));
      timings.add(row, 'MB on the wire', (lab.link.bytes - before) / 1e6);
      const kept = [computer.home, join(computer.cwd, '.git')].filter((one) => fs.existsSync(one));
      timings.add(row, 'MB kept', megabytesIn(kept[0]) + (kept[1] ? megabytesIn(kept[1]) : 0));
      fs.rmSync(computer.root, { recursive: true });
    }
  }
  return timings;
}

const shallowCheckout = (url) => ['past', 'checkout', url, '.', '--depth', '1'];

export async function shallowGrowth({ inLab }, { repo }) {
  const { addVersions } = await loadTypeScript(new URL('made-up.ts', import.meta.url));
  await inLab(async (lab) => {
    const hosts = await lab.hosts(3);
    const ways = {};
    for (const count of [500, 50_000]) {
      const { alice, url } = await lab.project(hosts);
      await alice.run('sh', '-c', 'git -C "$0" archive HEAD | tar -x', repo);
      await alice.past('commit', '-A', '--allow-secrets', '-m', 'All');
      await addVersions(alice.home, count, 1);
      await alice.past('sync');
      ways[`${count} versions`] = shallowCheckout(url);
    }
    const timings = await compare(lab, ways);
    const [small, large] = Object.keys(ways);
    const ratio = (column) => timings.median(large, column) / timings.median(small, column);
    timings.print('A shallow checkout of one tree', { ratio });
  });
}

export async function shallow({ link, inLab }, { repo, rev, rtt }) {
  await inLab(async (lab) => {
    await link.delay(0);
    const { alice, url } = await lab.project(await lab.hosts(3, link.far));
    const remote = await lab.gitServer(link.far);
    await sourceOf(alice, repo, rev);
    for (const to of [remote, url]) await alice.git('push', '-q', '--tags', to, 'main');
    const whole = lab.computer('whole');
    await whole.past('checkout', url, '.');
    await whole.past('status');
    for (const ms of new Set([0, rtt])) {
      await link.delay(ms);
      const timings = await compare(lab, {
        'git clone': ['git', 'clone', '-q', '--depth', '1', remote, '.'],
        'past checkout': shallowCheckout(url),
        'git clone past://': ['git', 'clone', '-q', '--depth', '1', url, '.'],
      });
      const ratio = (at) => timings.median('past checkout', at) / timings.median('git clone', at);
      timings.print(`--depth 1 with a round trip of ${ms} ms`, { 'past / git': ratio });
    }
    await link.delay(0);
    console.log(`\nA whole home takes ${megabytesIn(whole.home).toFixed(1)} MB`);
  });
}
