import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { makeBlock } from '../../src/format/block.ts';
import { encode } from '../../src/format/codec.ts';
import { logFileCodec, nameFile } from '../../src/format/storage-files.ts';
import { audit } from '../../src/host/audit.ts';
import { Maintenance } from '../../src/host/maintenance.ts';
import { FINAL_BYTES, planMerge } from '../../src/storage/plan-merge.ts';
import { refused, versionNames } from '../commands/helpers.ts';
import { gitOn } from '../git/git-user.ts';
import { commitEveryKind, piecesIn } from '../hosts/helpers.ts';
import { listening } from '../support/laptops.ts';
import { noise } from '../support/noise.ts';
import { seeded } from '../support/seeded.ts';
import { solo } from '../support/team.ts';
import { filesIn, logsIn, teamOnFolder } from './folders.ts';

const ACCUSATION = /sound answer|corrupt|withholds|host remove|error/;

/** The files that `work` adds to a folder. */
async function addedBy(path: string, work: () => Promise<unknown>) {
  const before = filesIn(path);
  await work();
  return filesIn(path).filter((one) => !before.includes(one));
}

/** Takes files away, as if they had not arrived. Gives what brings them. */
function holdBack(paths: string[]) {
  const held = paths.map((path) => [path, fs.readFileSync(path)] as const);
  for (const path of paths) fs.rmSync(path);
  return () =>
    held.forEach(
      ([path, data]) => (fs.rmSync(path, { force: true }), fs.writeFileSync(path, data)),
    );
}

describe('the files', () => {
  test('have one writer, never change, suit any disk, and stay few', async () => {
    const { alice, member, path, checkOut } = await teamOnFolder();
    const bob = await member('bob');
    const seen = new Map<string, { by: string; data: Buffer; inode: number }>();
    for (let n = 0; n < 90; n++) {
      const one = n % 5 === 0 ? bob : alice;
      if (n % 5 < 2) await one.past('update');
      await one.commit({ 'a.txt': n % 30 ? `${n}\n` : noise(50_000, n) });
      for (const file of filesIn(path)) {
        const now = { by: one.name, data: fs.readFileSync(file), inode: fs.statSync(file).ino };
        if (!seen.has(file)) seen.set(file, now);
        const { data, inode } = seen.get(file)!;
        if (inode !== now.inode || !data.equals(now.data)) expect.fail(`${file} changed`);
      }
      const gone = [...seen].filter(([file]) => !fs.existsSync(file));
      for (const [file, { by }] of gone) {
        if (n > 0 && basename(file).includes(one.home.identity.key.slice(0, 8))) seen.delete(file);
        else expect.fail(`${one.name} removed a file of ${by}'s`);
      }
    }
    for (const file of filesIn(path)) expect(file.slice(path.length)).toMatch(/^[a-z\d/-]{1,110}$/);
    expect(logsIn(path).length).toBeLessThan(40);
    expect(await versionNames((await checkOut()).stranger)).toHaveLength(91);
  });

  test.each([
    ['small', 700, 40],
    ['of any size', 32_000, 330],
  ])('of 50,000 commits that are %s are merged into few', (_, most, limit) => {
    const random = seeded(most);
    let files: { size: number }[] = [];
    let [added, written, peak] = [0, 0, 0];
    for (let n = 0; n < 50_000; n++) {
      const size = 400 + random.below(most);
      const merged = planMerge(files, size);
      const file = { size: merged.reduce((sum, one) => sum + one.size, size) };
      files = [...files.filter((one) => !merged.includes(one)), file];
      [added, written, peak] = [added + size, written + file.size, Math.max(peak, files.length)];
    }
    expect(peak).toBeLessThan(limit);
    expect(written / added).toBeLessThan(5);
    expect(Math.max(...files.map(({ size }) => size))).toBeLessThan(3 * FINAL_BYTES);
  });

  test('are open to whoever may use the folder', async () => {
    const alice = await solo({ 'big.bin': noise(50_000) });
    const share = alice.at('../share').cwd;
    fs.chmodSync(share, 0o777);
    await alice.past('host', 'add', `folder:${share}/site`);
    for (const name of fs.readdirSync(share, { recursive: true })) {
      const stats = fs.statSync(join(share, String(name)));
      const bits = stats.isDirectory() ? 0o077 : 0o044;
      expect(stats.mode & bits, String(name)).toBe(bits);
    }
  });

  test('of a private project show no name, path or content, and the roster no path', async () => {
    const { alice, path } = await teamOnFolder('--private');
    await alice.commit({ 'plans.txt': 'the launch date\n' });
    const all = Buffer.concat(filesIn(path).map((file) => fs.readFileSync(file)));
    for (const word of ['alice', 'plans', 'launch', 'shared folder'])
      expect(all.includes(word)).toBe(false);
  });
});

describe('a file that is', () => {
  const SPOILERS = {
    late: () => {},
    'half written': (file, data) => fs.writeFileSync(file, data.subarray(0, data.length >> 1)),
    'still all zeros': (file, data) => fs.writeFileSync(file, Buffer.alloc(data.length)),
    'a pipe that blocks': (file) => execFileSync('mkfifo', [file]),
    'a link to nothing': (file) => fs.symlinkSync('/nowhere', file),
  };

  test.each(Object.entries(SPOILERS))('%s waits, and so does what follows it', async (_, spoil) => {
    const { alice, member, path } = await teamOnFolder();
    const bob = await member('bob');
    for (const kind of ['logs', 'blocks']) {
      const before = bob.tree();
      const added = await addedBy(path, () => alice.commit({ [kind]: noise(50_000, kind) }));
      await alice.commit({ 'a.txt': `after ${kind}\n` });
      const file = added.find((one) => one.includes(`/${kind}/`))!;
      const [data, arrive] = [fs.readFileSync(file), holdBack([file])];
      spoil(file, data);
      const { err } = await bob.past('update');
      expect(err).toMatch(/cannot be used yet.*\nhint: let the folder sync/);
      expect(err).not.toMatch(ACCUSATION);
      expect(bob.tree()).toEqual(before);
      arrive();
      expect((await bob.past('update')).err).toBe('');
      expect(bob.tree()).toEqual(alice.tree());
    }
  });

  test('there only as a twin is read, and foreign files are left alone', async () => {
    const { alice, path, checkOut, team } = await teamOnFolder();
    await commitEveryKind(alice);
    const twins = [' (conflicted copy 2026-01-02)', '.sync-conflict-20260102-ABCDEFG', ' 2'];
    for (const [n, file] of filesIn(path).entries()) {
      fs.copyFileSync(file, file + twins[n % 3]);
      if (n % 2) fs.rmSync(file);
      else fs.truncateSync(file, 10);
    }
    const site = {
      host: alice.project.roster.hosts[0].storage!.id,
      project: team.projectId,
      writer: alice.home.identity.key,
    };
    const forged = encode(logFileCodec, { records: [noise(300)], heads: [noise(100)] });
    const foreign = {
      '.DS_Store': noise(9),
      'logs/desktop.ini': noise(9),
      'logs/New folder/x': noise(9),
      'blocks/00/notes.txt': noise(9),
      [`logs/${nameFile('log', site, forged)}`]: forged,
      [`logs/${nameFile('roster', site, noise(99))}`]: noise(99),
    };
    alice.at('../../shared folder/past-data').write(foreign);
    expect(await checkOut()).toMatchObject({
      tree: alice.tree(),
      err: expect.not.stringContaining('warning'),
    });
    expect(await alice.commit({ 'a.txt': 'more\n' })).toMatchObject({ published: true });
    await alice.past('host', 'prune', '--grace', '0s');
    for (const name of Object.keys(foreign))
      expect(fs.existsSync(join(path, 'past-data', name))).toBe(true);
    expect((await checkOut()).tree).toEqual(alice.tree());
  });

  test.each([
    ['deleted', (file) => fs.rmSync(file), []],
    ['cut short', (file) => fs.truncateSync(file, 20), []],
    ['overwritten', (file) => fs.writeFileSync(file, noise(fs.statSync(file).size)), ['--repair']],
  ])('%s is put back by any member, whichever it is', async (_, harm, flags) => {
    const { alice, member, path, checkOut } = await teamOnFolder();
    await alice.commit({ 'big.bin': noise(50_000) });
    await alice.commit({ 'a.txt': 'last\n' });
    const bob = await member('bob');
    for (const files of [...filesIn(path).map((file) => () => [file]), () => filesIn(path)]) {
      files()
        .filter((file) => fs.existsSync(file))
        .forEach((file) => harm(file));
      expect((await bob.past('sync', ...flags)).err).not.toMatch(ACCUSATION);
      expect((await checkOut()).tree).toEqual(alice.tree());
    }
    expect((await alice.past('update')).err).not.toMatch(ACCUSATION);
    await alice.past('check');
  });

  test('missing before the newest is put back by the next commit', async () => {
    const { alice, path, checkOut } = await teamOnFolder();
    const [file] = await addedBy(path, () => alice.commit({ 'b.txt': 'b\n' }));
    await alice.commit({ 'c.txt': 'c\n' });
    fs.rmSync(file);
    expect(await alice.commit({ 'd.txt': 'd\n' })).toMatchObject({ published: true });
    expect((await checkOut()).tree).toEqual(alice.tree());
  });

  test('of a later format asks for an upgrade', async () => {
    const { alice, path, team } = await teamOnFolder();
    const site = {
      host: alice.project.roster.hosts[0].storage!.id,
      project: team.projectId,
      writer: alice.home.identity.key,
    };
    const later = Uint8Array.of(0x82, 2, 0);
    fs.writeFileSync(join(path, 'past-data/logs', nameFile('log', site, later)), later);
    expect((await alice.past('update')).err).toMatch(/newer release.*\nhint: upgrade/);
  });
});

describe('the path', () => {
  test('is each computer’s own, and is asked for', async () => {
    const { team, alice, member, path } = await teamOnFolder();
    await team.addHosts(1);
    const bob = await team.join('bob');
    bob.circumstances = { invocation: { env: { HOME: bob.path('..') } } };
    bob.write({ 'b.txt': 'b\n' });
    expect((await bob.past('commit', '-A', '-m', 'Two')).err).toContain('past sync folder:PATH');
    expect((await bob.json('host', 'list')).hosts[0]).toMatchObject({
      kind: 'folder',
      reachable: false,
    });
    await refused(bob, 'unknown-project', 'sync', 'folder:~/Shared');
    fs.cpSync(path, bob.path('../Shared'), { recursive: true });
    expect(await bob.json('sync', 'folder:~/Shared')).toMatchObject({ published: 1 });
    expect((await bob.json('host', 'list')).hosts[0].host).toBe(`folder:${bob.path('../Shared')}`);
    expect((await alice.json('host', 'list')).hosts[0].host).toBe(`folder:${path}`);
    expect((await (await member('carol')).json('status')).hosts).toBe(2);
  });

  test('may hold another stick, which is not written to', async () => {
    const { alice, path } = await teamOnFolder();
    const other = await teamOnFolder();
    await refused(alice, 'other-project', 'host', 'add', `folder:${other.path}`);
    await refused(alice, 'other-project', 'sync', `folder:${other.path}`);
    await refused(
      other.alice.at('../new'),
      'other-project',
      'checkout',
      `folder:${path}#${other.url.split('#')[1]}`,
    );
    fs.rmSync(path, { recursive: true });
    fs.renameSync(other.path, path);
    const added = await addedBy(path, async () => {
      expect(await alice.commit({ 'big.bin': noise(50_000) })).toMatchObject({ published: false });
    });
    expect(added).toEqual([]);
  });

  test('that was wiped is filled again by `host add`, as the same host', async () => {
    const { alice, member, path, checkOut } = await teamOnFolder();
    const bob = await member('bob');
    await commitEveryKind(alice);
    fs.rmSync(path, { recursive: true });
    expect((await alice.past('update')).err).toContain('`past host add`');
    expect(fs.existsSync(path)).toBe(false);
    expect(await alice.json('host', 'add', `folder:${path}/`)).toMatchObject({
      published: true,
      hosts: [{ reachable: true }],
    });
    await bob.past('update');
    expect([bob.tree(), (await checkOut()).tree]).toEqual([alice.tree(), alice.tree()]);
  });

  test('is refused if it cannot be a host, and nothing changes', async () => {
    const alice = await solo({ 'a.txt': 'a\n' });
    for (const [code, ...args] of [
      ['bad-host', 'folder:'],
      ['bad-host', 'folder:inside'],
      ['bad-host', '/mnt/stick'],
      ['bad-host', 'https://127.0.0.1:1/site'],
      ['bad-host', 's3://No_Bucket/site'],
      ['bad-host', 's3://bucket/a//b'],
      ['wrong-call', 's3://bucket/site', '--web'],
      ['host-unreachable', 'folder:../unmounted/site'],
      ['host-unreachable', 'folder:../home/key'],
    ])
      await refused(alice, code, 'host', 'add', ...args);
    expect(alice.exists('../unmounted')).toBe(false);
    await refused(alice, 'unknown-host', 'host', 'remove', 'folder:../none');
    await refused(alice, 'unknown-host', 'host', 'prune');
    await refused(alice, 'bad-url', 'checkout', 'https://127.0.0.1:1/site.git', '../new');
  });

  test('must be whole for Git, which goes on without the folder', async () => {
    const { site, path, member } = await teamOnFolder();
    const git = await gitOn(await member('bob'));
    expect((await git.run('clone', 'past::folder:../../shared folder', 'x')).err).toContain(
      `use past::folder:`,
    );
    const clone = await git.clone(`past://folder:${path}`, 'clone');
    site.setDown(true);
    await clone.save({ 'git.txt': 'g\n' });
    expect(await clone.run('push')).toMatchObject({
      code: 0,
      err: expect.stringContaining('is not there'),
    });
  });
});

test('an invitation says what it needs, and two who race through two copies end as one', async () => {
  const { team, alice, path, computer } = await teamOnFolder('--private');
  const copy = (name: string) => (
    fs.cpSync(path, join(team.root, name), { recursive: true }),
    join(team.root, name)
  );
  const early = copy('early');
  const invited = await (await listening(alice)).past('invite', 'bob');
  expect(invited.err).toContain('past join CODE --from folder:PATH');
  team.network.hosts.delete(alice.home.identity.key);
  const code = invited.out.trim();
  const [bob, rival] = [await computer('bob'), await computer('rival')];
  expect((await bob.attempt('join', code, '.')).error.hint).toContain('--from folder:PATH');
  expect((await bob.attempt('join', code, '.', '--from', `folder:${early}`)).error.message).toMatch(
    /not in the folder yet/,
  );

  const apart = copy('apart');
  await bob.past('join', code, '.', '--from', path);
  await rival.past('join', code, '.', '--from', apart);
  fs.cpSync(apart, path, { recursive: true });
  await alice.past('sync');
  fs.cpSync(path, apart, { recursive: true });
  expect(await bob.commit({ 'b.txt': 'b\n' })).toMatchObject({ published: true });
  expect((await rival.attempt('sync')).error.message).toMatch(/removed/);
});

test('pruning removes only what nothing refers to, and waits while files are arriving', async () => {
  const { alice, member, path, checkOut } = await teamOnFolder();
  const bob = await member('bob');
  const [host] = alice.project.roster.hosts;
  const [orphan] = await addedBy(path, () =>
    alice.home.storage.ask(host.storage!, alice.project.id, 'putBlock', makeBlock(noise(1000))),
  );
  const added = await addedBy(path, () => alice.commit({ 'big.bin': noise(50_000) }));
  const log = added.find((one) => one.includes('/logs/'))!;
  const [data, arrive] = [fs.readFileSync(log), holdBack([log])];
  fs.writeFileSync(log, data.subarray(0, 10));
  expect(await bob.attempt('host', 'prune', '--grace', '0s')).toMatchObject({
    exit: 3,
    hosts: [{ complete: false, files: 0 }],
  });
  arrive();
  const rubbish = [orphan, `${log} 2`, join(dirname(log), '.~past-00ff.tmp')];
  for (const file of rubbish.slice(1)) fs.writeFileSync(file, data);
  const before = filesIn(path);
  expect((await bob.json('host', 'prune')).hosts).toMatchObject([{ files: 0, inGrace: 3 }]);
  expect((await bob.json('host', 'prune', '--grace', '0s', '--dry-run')).hosts).toMatchObject([
    { files: 3 },
  ]);
  expect(filesIn(path)).toEqual(before);
  await bob.past('host', 'prune', '--grace', '0s');
  expect(filesIn(path)).toEqual(before.filter((file) => !rubbish.includes(file)));
  expect((await checkOut()).tree).toEqual(alice.tree());
});

test('a folder keeps everything whole beside hosts that keep fragments', async () => {
  const { team, alice, checkOut } = await teamOnFolder();
  const hosts = await team.addHosts(6);
  await commitEveryKind(alice);
  expect(await alice.json('verify', '--hosts')).toMatchObject({
    coding: { needed: 2 },
    underReplicated: 0,
  });
  for (const { key } of hosts) team.network.down.add(key);
  expect((await checkOut()).tree).toEqual(alice.tree());
});

test('hosts that run upd repair and audit among themselves, and leave the folder to members', async () => {
  const { team, alice } = await teamOnFolder();
  const hosts = await team.addHosts(2);
  team.network.down.add(hosts[1].key);
  await commitEveryKind(alice);
  team.network.down.clear();
  const networks = hosts.map(({ key }) => team.network.endpoint(key));
  const upkeep = hosts.map(({ service }, n) => new Maintenance(service, networks[n], 2000));
  for (const one of [...upkeep, ...upkeep]) await one.runOnce({});
  expect(piecesIn(hosts[1].directory)).toHaveLength(piecesIn(hosts[0].directory).length);
  const isComplete = async () =>
    (await audit(hosts[0].service, networks[0], 2000, { prune: false, graceMs: 0 }))[0].complete;
  expect(await isComplete()).toBe(true);
  for (const name of ['second', 'third']) await alice.past('host', 'add', `folder:../${name}`);
  expect(await isComplete()).toBe(false);
});

test('a lost store, and a project that has lost its administrator, carry on from the folder', async () => {
  const { team, alice, member, path, checkOut } = await teamOnFolder();
  await commitEveryKind(alice);
  const bob = await member('bob');
  await bob.close();
  fs.rmSync(join(bob.homeDirectory, 'store'), { recursive: true });
  await (await bob.open()).past('verify', '--repair', '--from', `folder:${path}`);
  const { project } = await bob.json('admin', 'succeed');
  expect(await bob.commit({ 'heir.txt': 'b\n' })).toMatchObject({ published: true });
  const { stranger, tree } = await checkOut();
  expect([(await stranger.json('status')).project, tree]).toEqual([project, bob.tree()]);
  expect(await alice.attempt('host', 'prune')).toMatchObject({ exit: 3 });
  expect(alice.project.id).toBe(team.projectId);
});

test('a home or a working directory in a synced folder is warned of', async () => {
  const { team, alice, url } = await teamOnFolder();
  const warnings = async (desk, ...args: string[]) =>
    (await desk.past(...args)).err.match(/warning: .*/g) ?? [];
  alice.write({ '../.dropbox/info.json': '{}' });
  expect(await warnings(alice.at('../plain'), 'init')).toEqual([]);
  expect(await warnings(alice.at('../Dropbox/new'), 'init')).toEqual([
    expect.stringMatching(/working directory.*Dropbox syncs/),
  ]);
  fs.mkdirSync(join(team.root, 'bob/.stfolder'), { recursive: true });
  const bob = await team.computer('bob');
  expect(await warnings(bob, 'checkout', url, '.')).toEqual([
    expect.stringMatching(/the home .* Syncthing syncs/),
    expect.stringMatching(/working directory .* Syncthing syncs/),
  ]);
  expect((await bob.run('doctor')).out).toMatch(/warning store +the home .* Syncthing/);
});

test('what a folder cannot promise is said', async () => {
  const alice = await listening(await solo({ 'a.txt': 'a\n' }));
  await alice.past('invite', 'bob');
  const { err } = await alice.past('host', 'add', 'folder:../shared');
  expect(err).toContain('"published" now means written to this folder');
  expect(err).toContain('past host remove alice');
  await alice.past('host', 'remove', 'alice');
  expect((await alice.past('lock', 'a.txt')).err).toContain('cannot lock');
});
