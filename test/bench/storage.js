// A folder as the host, beside an `upd` on the same computer and under a long history.

import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { loadTypeScript } from '../support/load-typescript.js';
import { round, seconds, Timings } from './figures.js';

const REPEATS = 25;
const LONG = 50_000;

async function onFolder(lab) {
  const { alice, newMember } = await lab.project([]);
  const path = join(alice.root, 'shared');
  await alice.past('host', 'add', `folder:${path}`);
  return { alice, newMember, path, url: `folder:${path}` };
}

/** By turns, so that every row meets the same noise. The first row is what the others are divided by. */
async function compare(title, projects) {
  const rows = [];
  for (const [row, { alice, newMember, url }] of Object.entries(projects)) {
    const bob = await newMember('bob');
    console.log(
      `Checkout, ${row}: ${round(await seconds(() => bob.past('checkout', url, '.')))} s`,
    );
    rows.push([row, alice, bob]);
  }
  for (const mode of ['no upd', 'with upd']) {
    const timings = new Timings();
    const members = mode === 'with upd' ? rows.flatMap(([, ...both]) => both) : [];
    for (const member of members) await member.startDaemon();
    execFileSync('sync');
    for (let n = 0; n < REPEATS; n++) {
      for (const [row, alice, bob] of rows) {
        fs.appendFileSync(join(alice.cwd, 'notes.txt'), 'One more line\n');
        await timings.time(row, 'commit', () => alice.past('commit', '-A', '-m', 'Note'));
        await timings.time(row, 'update', () => bob.past('update'));
      }
    }
    const [first, second] = rows.map(([row]) => row);
    const ratio = (column) => timings.median(second, column) / timings.median(first, column);
    timings.print(`${title}, ${mode}, seconds`, { ratio });
    for (const member of members) await member.stopDaemon();
  }
}

export async function folder({ inLab }) {
  await inLab(async (lab) => {
    const daemon = await lab.project(await lab.hosts(1));
    await compare('One host', { 'an upd': daemon, 'a folder': await onFolder(lab) });
  });
}

export async function folderHistory({ inLab }) {
  const { addVersions, publishOneByOne } = await loadTypeScript(
    new URL('made-up.ts', import.meta.url),
  );
  await inLab(async (lab) => {
    const projects = {};
    for (const count of [500, LONG]) {
      const project = (projects[`${count} commits`] = await onFolder(lab));
      await addVersions(project.alice.home, count, 1);
      await publishOneByOne(project.alice.home);
      await project.alice.past('update');
      const all = fs.readdirSync(project.path, { recursive: true });
      const sizes = all
        .map((name) => fs.statSync(join(project.path, name)))
        .flatMap((one) => (one.isFile() ? one.size : []));
      const megabytes = round(sizes.reduce((sum, size) => sum + size) / 1e6);
      console.log(`${count} commits: ${sizes.length} files, ${megabytes} MB`);
    }
    await compare('A folder', projects);
  });
}
