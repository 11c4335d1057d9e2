// Whole homes and hosts, whose database files are damaged on the disk.

import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { HostService } from '../../src/host/host-service.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { dataFiles, flipBit, HARMS } from '../support/level.ts';
import { noise } from '../support/noise.ts';
import { type Computer, pair, solo } from '../support/team.ts';
import { treeSummary } from '../support/tree-summary.ts';

const inStore = (member: Computer, ...names: string[]) =>
  join(member.homeDirectory, 'store', ...names);
const journalOf = (member: Computer) => inStore(member, 'journal', member.team.projectId);

/** Runs `change` while the member's store is closed. */
async function closed<T>(member: Computer, change: () => T = () => undefined as T) {
  await member.close();
  const result = change();
  await member.open();
  return result;
}

/** Gives a function that puts the folder back as it is now. */
function backUp(folder: string) {
  const copy = fs.mkdtempSync(`${folder}-backup-`);
  fs.cpSync(folder, copy, { recursive: true });
  return () => {
    fs.rmSync(folder, { recursive: true });
    fs.cpSync(copy, folder, { recursive: true });
  };
}

/** Bob has work in a table and in the log, some of it published and some not. */
async function workedIn(flags: string[] = []) {
  const { team, alice, bob } = await pair(
    { 'a.txt': 'a\n', 'large.bin': noise(90_000) },
    { flags },
  );
  await bob.commit({ 'a.txt': 'b\n' });
  await bob.past('tag', 'v1');
  await closed(bob);
  await alice.past('update');
  await alice.commit({ 'alice.txt': 'hers\n' });
  await bob.past('update');
  await bob.commit({ 'one.bin': noise(90_000, 1) }, '--offline');
  await bob.commit({ 'two.txt': 'only here\n' }, '--offline');
  return { team, alice, bob };
}

describe.each([[[]], [['--private']]])('a member %j', (flags) => {
  test('loses nothing, offline, whichever database file is harmed in whatever way', async () => {
    const { alice, bob } = await workedIn(flags);
    const before = await treeSummary(bob.project);
    const [restore, files] = await closed(
      bob,
      () =>
        [
          backUp(inStore(bob)),
          [...dataFiles(inStore(bob, 'db')), inStore(bob, 'db.writes')],
        ] as const,
    );
    expect(files).toHaveLength(5);
    const harms = Object.entries(HARMS).slice(0, flags.length > 0 ? 1 : undefined);
    for (const [file, [how, harm]] of files.flatMap((one) => harms.map((h) => [one, h] as const))) {
      const damaged = await closed(bob, () => {
        restore();
        harm(file);
        return dataFiles(inStore(bob, 'db')).map((one) => [basename(one), fs.readFileSync(one)]);
      });
      const { out, err } = await bob.past('status', '--json');
      expect(err, `${file} ${how}`).toMatch(/database was damaged.*with no commit lost/);
      expect(JSON.parse(out)).toMatchObject({ changes: [], unpublished: 2 });
      expect(await treeSummary(bob.project)).toEqual(before);
      const kept = /kept in (\S+),/.exec(err)![1];
      expect(dataFiles(kept).map((one) => [basename(one), fs.readFileSync(one)])).toEqual(damaged);
    }
    expect((await bob.past('verify')).err).toBe('');
    expect((await bob.commit({ 'three.txt': '' })).version.name).toBe('bob:4');
    expect((await alice.past('update')).err).toBe('');
    expect(alice.tree()).toEqual(bob.tree());
  });
});

test.each([
  ['deleted', (bob) => fs.rmSync(inStore(bob, 'db'), { recursive: true })],
  [
    'deleted with its count',
    (bob) =>
      ['db', 'db.writes'].forEach((name) => fs.rmSync(inStore(bob, name), { recursive: true })),
  ],
  ['put back from a backup', (_, restore) => restore()],
])('a database that is %s is not taken for the whole truth', async (_, harm) => {
  const bob = await solo({ 'a.txt': '1\n' });
  const restore = await closed(bob, () => backUp(inStore(bob, 'db')));
  await bob.commit({ 'a.txt': '2\n' });
  await closed(bob, () => harm(bob, restore));
  expect((await bob.past('status')).err).toMatch(/damaged.*no commit lost/);
  expect((await bob.commit({ 'a.txt': '3\n' })).version.name).toBe('alice:3');
});

test('a journal that is lost is written again, and one that is garbled is found', async () => {
  const alice = await solo({ 'a.txt': '1\n' });
  fs.rmSync(inStore(alice, 'journal'), { recursive: true });
  await alice.commit({ 'a.txt': '2\n' });
  for (const file of [journalOf(alice), `${journalOf(alice)}.roster`]) {
    flipBit(file, 50);
    expect(await alice.attempt('verify')).toMatchObject({
      exit: 4,
      problems: [expect.stringContaining('journal')],
    });
    await alice.past('verify', '--repair');
  }
  await closed(alice, () => fs.rmSync(inStore(alice, 'db'), { recursive: true }));
  expect((await alice.json('log')).versions).toHaveLength(2);
});

test('a record that has gone bad in the database is mended from the journal', async () => {
  const alice = await solo({ 'a.txt': 'unpublished\n' });
  const [id] = alice.project.records.frontier();
  await alice.home.store.context.database.level.write(
    [[`${alice.project.id}/r/${id}`, null]],
    true,
  );
  expect(await alice.attempt('verify')).toMatchObject({ exit: 4 });
  await alice.past('verify', '--repair');
  expect((await alice.past('cat', 'a.txt')).out).toBe('unpublished\n');
});

test.each([
  ['on its own', (bob) => closed(bob, () => fs.rmSync(inStore(bob, 'db', 'CURRENT')))],
  [
    'by verify',
    async (bob) => {
      const [name] = await bob.project.tables.names.keys();
      await bob.project.change(({ tables }) => tables.names.delete(name));
      expect((await bob.json('verify', '--repair', '--offline')).repaired).not.toEqual([]);
    },
  ],
])('a removed member is still told so after a rebuild %s', async (_, rebuild) => {
  const { alice, bob } = await pair({ 'a.txt': 'a\n' }, { flags: ['--private'] });
  await alice.past('member', 'remove', 'bob');
  await bob.run('update');
  await rebuild(bob);
  bob.write({ 'a.txt': 'b\n' });
  const { code, err } = await bob.run('commit', '-m', 'Late', '--offline');
  expect([code, err]).toEqual([4, expect.stringContaining('removed')]);
});

describe('when a commit cannot be rebuilt here', () => {
  /** The block of bob:2 goes with the database, and bob:3 builds on it. */
  async function afterLoss({ published }) {
    const { team, alice, bob } = await workedIn();
    const [block] = bob.project.records.get(
      bob.project.records.predecessors(bob.project.records.frontier()[0])[0],
    ).blocks;
    if (published) await bob.past('sync');
    await closed(bob, () => {
      fs.rmSync(inStore(bob, 'db'), { recursive: true });
      fs.rmSync(inStore(bob, 'blocks', team.projectId, block.id));
    });
    const { code, err } = await bob.run('status');
    expect(code).toBe(1);
    expect(err).toMatch(/has lost bob:2 to bob:3\nhint: run `past verify --repair`/);
    return { team, alice, bob };
  }

  test('it is named, and comes back from the hosts', async () => {
    const { bob } = await afterLoss({ published: true });
    expect(await bob.attempt('verify', '--offline')).toMatchObject({ exit: 4 });
    expect(await bob.json('verify', '--repair')).toMatchObject({ ok: true, notices: [] });
    expect(await bob.json('status')).toMatchObject({ changes: [], version: { name: 'bob:3' } });
  });

  test('its name and its place in the log are not used again', async () => {
    const { team, alice, bob } = await afterLoss({ published: false });
    await bob.past('checkout', await team.url(), '../again');
    const again = bob.at('../again');
    expect((await again.json('verify')).notices).toEqual([
      expect.stringContaining('bob:2 to bob:3'),
    ]);
    expect(await again.commit({ 'new.txt': '' })).toMatchObject({
      version: { name: 'bob:4' },
      published: true,
    });
    expect((await alice.past('update')).err).toBe('');
    expect(alice.project.tables.logEnds.get(bob.home.identity.key).seq).toBe(5);
    expect(alice.tree()).toEqual(again.tree());
  });
});

test('with the journal gone too, it does not claim that all is there', async () => {
  const { bob } = await workedIn();
  await bob.past('sync');
  await closed(bob, () => {
    fs.rmSync(inStore(bob, 'journal'), { recursive: true });
    fs.truncateSync(dataFiles(inStore(bob, 'db'), /\.log$/)[0]);
  });
  expect((await bob.run('status')).err).toMatch(/may have lost its latest changes/);
  await bob.past('verify', '--repair');
  expect(await bob.json('status')).toMatchObject({ changes: [], version: { name: 'bob:3' } });
});

test('verify notices what only the working directory or the hosts remember', async () => {
  const { team, bob } = await pair({ 'a.txt': 'a\n' });
  await bob.past('checkout', await team.url(), '../older');
  const restore = await closed(bob, () => backUp(bob.homeDirectory));
  await bob.commit({ 'a.txt': 'b\n' });
  await closed(bob, restore);
  expect(await bob.attempt('verify', '--offline')).toMatchObject({
    exit: 4,
    problems: [expect.stringContaining('this working directory is at')],
  });
  expect(await bob.at('../older').attempt('verify')).toMatchObject({
    exit: 4,
    problems: [expect.stringContaining('the hosts have 1 record')],
  });
  await bob.past('verify', '--repair');
  expect((await bob.commit({ 'a.txt': 'c\n' })).version.name).toBe('bob:2');
});

test('a change that was begun before a repair is refused, not written into the new database', async () => {
  const alice = await solo({ 'a.txt': 'a\n' });
  const change = alice.project.change(async ({ tables }) => {
    fs.rmSync(inStore(alice, 'db', 'CURRENT'));
    await alice.home.store.files.repair();
    tables.lastSync.set(1);
  });
  await expect(change).rejects.toMatchObject({ code: 'store-rebuilt' });
  expect((await alice.commit({ 'a.txt': 'b\n' })).version.name).toBe('alice:2');
});

test('a host says that its database was damaged, keeps what is sound, and is refilled', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
  const [host] = team.hosts;
  const restart = async (meanwhile = () => {}) => {
    await host.service.close();
    meanwhile();
    host.log.length = 0;
    host.service = await HostService.open(realWorld, host.key, host.directory, (line) =>
      host.log.push(line),
    );
    team.network.hosts.get(host.key)!.service = host.service;
  };
  await restart();
  await bob.commit({ 'a.txt': 'b\n' });
  const database = join(host.directory, 'db');

  await restart(() => fs.rmSync(join(database, 'CURRENT')));
  expect(host.log.join('\n')).toMatch(/damaged \(CURRENT is missing\).*\n.*kept 2 records/);
  expect((await alice.past('update')).err).toBe('');
  expect(alice.tree()).toEqual(bob.tree());

  await restart();
  await bob.commit({ 'a.txt': 'c\n' });
  await restart(() => HARMS.halved(dataFiles(database, /\.log$/)[0]));
  expect(host.log.join('\n')).toMatch(/damaged \(its latest writes are gone\).*\n.*kept 2 records/);
  await bob.past('sync');
  await alice.past('update');
  expect(alice.read('a.txt')).toBe('c\n');
});
