// Reading a real history beside Git, and how much long commands hold up short ones.

import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { median, round, seconds, Timings } from './figures.js';
import { sourceOf } from './source.js';

const REPEATS = 9;

/** The text file at the head that most commits have changed. */
async function mostChanged(computer) {
  const counts = new Map((await computer.git('ls-files')).split('\n').map((path) => [path, 0]));
  for (const path of (await computer.git('log', '--format=', '--name-only')).split('\n'))
    if (path && counts.has(path)) counts.set(path, counts.get(path) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0];
}

async function imported(lab, repo, rev) {
  const { alice, url } = await lab.project(await lab.hosts(3));
  await sourceOf(alice, repo, rev);
  await alice.git('push', '-q', '--tags', url, 'main');
  const reader = await lab.computer('reader').startDaemon();
  await reader.past('checkout', url, '.');
  return { alice, reader, url };
}

export async function reading({ inLab }, { repo, rev }) {
  await inLab(async (lab) => {
    const { alice, reader } = await imported(lab, repo, rev);
    const [file, changes] = await mostChanged(alice);
    const commands = {
      blame: [['blame', file]],
      'log FILE': [
        ['log', file],
        ['log', '--follow', file],
      ],
      log: [['log']],
    };
    const timings = new Timings();
    for (const [column, [ours, theirs = ours]] of Object.entries(commands)) {
      await reader.stopDaemon();
      await timings.time('Pastwatch, no upd', column, () => reader.past(...ours));
      await reader.startDaemon();
      // It checks the hosts when it starts.
      await new Promise((resolve) => setTimeout(resolve, 3000));
      await timings.time('with upd, the first time', column, () => reader.past(...ours));
      for (let n = 0; n < REPEATS; n++) {
        await timings.time('with upd', column, () => reader.past(...ours));
        await timings.time('Git', column, () => alice.git(...theirs));
      }
    }
    const over = (row) => (column) => timings.median(row, column) / timings.median('Git', column);
    timings.print(`Reading, in seconds; ${file} has ${changes} changes`, {
      'with upd / Git': over('with upd'),
      'the first time / Git': over('with upd, the first time'),
    });
  });
}

/** Times `past status` again and again for as long as `work` runs. */
async function statusDuring(desk, work) {
  let isOver = false;
  const running = work().finally(() => (isOver = true));
  const times = [];
  do times.push(await seconds(() => desk.past('status')));
  while (!isOver);
  await running;
  return times;
}

export async function stalls({ inLab }, { repo, rev }) {
  await inLab(async (lab) => {
    const { alice, reader, url } = await imported(lab, repo, rev);
    const [file] = await mostChanged(alice);
    const other = Object.assign(lab.computer('other'), { env: reader.env });
    await other.past('init', '--name', 'reader');
    const fresh = () => Object.assign(lab.computer('fresh'), { env: reader.env });
    const importer = fresh();
    await importer.past('init', '--name', 'reader');
    const long = {
      nothing: () => new Promise((resolve) => setTimeout(resolve, 3000)),
      blame: () => reader.past('blame', file),
      'log -p': () => reader.past('log', '-p', '-n', '2000'),
      verify: () => reader.past('verify'),
      'sync --repair': () => reader.past('sync', '--repair'),
      'git clone': () => fresh().git('clone', '-q', url, '.'),
      'git import': () => importer.past('git', 'import', alice.cwd),
    };
    console.log('\n| `past status` during | median | slowest |\n| --- | --- | --- |');
    for (const [name, work] of Object.entries(long)) {
      const times = await statusDuring(other, work);
      console.log(`| ${name} | ${round(median(times))} | ${round(Math.max(...times))} |`);
    }

    const timings = new Timings();
    const images = () => {
      for (let n = 0; n < 8; n++) fs.writeFileSync(join(other.cwd, `${n}.png`), randomBytes(1e6));
    };
    for (let n = 0; n < 5; n++) {
      for (const column of ['add', 'replace']) {
        images();
        await timings.time('commit', column, () => other.past('commit', '-A', '-m', column));
      }
      await other.past('rm', ...fs.readdirSync(other.cwd).filter((name) => name.endsWith('.png')));
      await other.past('commit', '-m', 'Remove');
    }
    timings.print('Eight images of 1 MB, seconds');
  });
}
