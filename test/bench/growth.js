// How costs grow with files, history and members.

import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { loadTypeScript } from '../support/load-typescript.js';
import { median, round, seconds, Timings } from './figures.js';

const REPEATS = 15;
const madeUp = () => loadTypeScript(new URL('made-up.ts', import.meta.url));

/** About 1 KB each, 100 to a folder. */
function writeFiles(folder, count) {
  for (let n = 0; n < count; n++) {
    const file = join(folder, `${Math.floor(n / 5000)}/${Math.floor(n / 100)}/${n}.txt`);
    if (n % 100 === 0) fs.mkdirSync(dirname(file), { recursive: true });
    fs.writeFileSync(file, randomBytes(500).toString('hex').replace(/.{50}/g, '$&\n'));
  }
  execFileSync('sync');
}

const edit = ({ cwd }, path) => fs.appendFileSync(join(cwd, path), 'One more line\n');

export async function files({ inLab }) {
  const timings = new Timings();
  const sizes = [10_000, 100_000];
  for (const count of sizes) {
    await inLab(async (lab) => {
      const time = (column, work) => timings.time(`${count} files`, column, work);
      const { alice, url } = await lab.project(await lab.hosts(3));
      const reader = await lab.computer('reader').startDaemon();
      await alice.startDaemon();
      writeFiles(alice.cwd, count);
      await time('import', () => alice.past('commit', '-A', '-m', 'All'));
      execFileSync('sync');
      await time('checkout', () => reader.past('checkout', url, '.'));
      await reader.stopDaemon();

      for (const words of ['init', 'add -A', '-c gc.auto=0 commit -q -m All']) {
        await reader.git(...words.split(' '));
      }
      execFileSync('sync');
      for (let n = 0; n < REPEATS; n++) {
        for (const member of [alice, reader]) edit(member, `0/${n}/${100 * n}.txt`);
        await time('status', () => alice.past('status'));
        await time('git status', () => reader.git('status'));
        await time('one-file commit', () => alice.past('commit', '-m', 'One'));
      }
      await alice.stopDaemon();
      for (let n = 0; n < 5; n++) await time('status, no upd', () => alice.past('status'));
    });
  }
  timings.print('Files, seconds', { ratio: ratioOf(timings, ...sizes.map((n) => `${n} files`)) });
}

const ratioOf = (timings, small, large) => (column) =>
  timings.median(large, column) / timings.median(small, column);

/** Times the daily commands in two projects by turns, so that both meet the same noise. */
async function compareDaily(lab, title, sizes, grow) {
  const hosts = await lab.hosts(3);
  const pairs = [];
  for (const size of sizes) {
    const { alice, newMember, url } = await lab.project(hosts);
    const bob = await newMember('bob');
    await grow(alice, size);
    await alice.past('sync');
    await alice.past('update');
    await bob.past('checkout', url, '.');
    edit(alice, 'notes.txt');
    await alice.past('add', 'notes.txt');
    pairs.push([`${size} ${title}`, alice, bob]);
  }
  for (const mode of ['no upd', 'with upd']) {
    const timings = new Timings();
    if (mode === 'with upd') {
      for (const member of pairs.flatMap(([, ...both]) => both)) await member.startDaemon();
    }
    execFileSync('sync');
    for (let n = 0; n < REPEATS; n++) {
      for (const [row, alice, bob] of pairs) {
        edit(alice, 'notes.txt');
        await timings.time(row, 'status', () => alice.past('status'));
        await timings.time(row, 'commit', () => alice.past('commit', '-m', 'Note'));
        await timings.time(row, 'update', () => bob.past('update'));
        await timings.time(row, 'log -n 10', () => bob.past('log', '-n', '10'));
      }
    }
    const ratio = ratioOf(timings, ...pairs.map(([row]) => row));
    timings.print(`Growth in ${title}, ${mode}, seconds`, { ratio });
  }
}

/** What a 200 ms round trip adds to a command, in round trips. `prepare` gives the command. */
async function roundTrips(link, prepare) {
  const [quick, slow] = [[], []];
  for (let n = 0; n < 6; n++) {
    await link.delay(0);
    const command = await prepare();
    await link.delay(n % 2 ? 200 : 0);
    (n % 2 ? slow : quick).push(await seconds(command));
  }
  await link.delay(0);
  return round((median(slow) - median(quick)) / 0.2);
}

export async function history({ link, inLab }) {
  const { addVersions } = await madeUp();
  // One version to a record, as commits make them.
  const grow = (alice, count) => addVersions(alice.home, count, 1);
  await inLab((lab) => compareDaily(lab, 'versions', [500, 50_000], grow));

  console.log();
  await inLab(async (lab) => {
    const hosts = await lab.hosts(3, link.far);
    for (const count of [1, 500, 5000]) {
      const { alice, url } = await lab.project(hosts);
      await grow(alice, count);
      await alice.past('sync');
      const before = link.bytes;
      const trips = await roundTrips(link, () => () => lab.computer('new').past('checkout', url));
      const kilobytes = round((link.bytes - before) / 6 / 1000);
      console.log(`First checkout of ${count} versions: ${trips} round trips, ${kilobytes} KB`);
    }
  });
}

export async function members({ link, inLab }) {
  const { addMembers, addVersions, commitAsMembers } = await madeUp();
  const grow = async ({ home }, count) => {
    await addVersions(home, 20);
    await addMembers(home, count - 2);
    await commitAsMembers(home, count - 2);
  };
  await inLab((lab) => compareDaily(lab, 'members', [2, 1000], grow));

  console.log();
  await inLab(async (lab) => {
    const { alice, url } = await lab.project(await lab.hosts(3, link.far));
    await grow(alice, 42);
    await alice.past('sync');
    const reader = lab.computer('reader');
    await reader.past('checkout', url, '.');
    for (const count of [1, 40]) {
      const trips = await roundTrips(link, async () => {
        await commitAsMembers(alice.home, count);
        await alice.past('sync');
        return () => reader.past('update');
      });
      console.log(`Catching up on one commit each by ${count}, with no upd: ${trips} round trips`);
    }
  });
}
