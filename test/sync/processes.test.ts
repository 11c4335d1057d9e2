// The main job, between separate processes, over the real network stack.

import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, hostedProject, machine, ROOT } from '../support/machines.ts';
import { noise } from '../support/noise.ts';

/** Installed packages, in name order, until there are enough files. */
function copyRealTree(to: string, files: number) {
  const from = join(ROOT, 'node_modules');
  const packages = readdirSync(from).filter((name) => /^[a-z]/.test(name));
  let copied = 0;
  for (const name of packages.sort()) {
    if (copied >= files) return;
    const entries = readdirSync(join(from, name), { recursive: true, withFileTypes: true });
    if (entries.some((entry) => /\.node$|^\.(git|npm)?ignore$/.test(entry.name))) continue;
    cpSync(join(from, name), join(to, name), { recursive: true, verbatimSymlinks: true });
    copied += entries.filter((entry) => entry.isFile()).length;
  }
}

test('a stranger with the URL gets a real tree from three hosts, also with one killed', async () => {
  const { alice, hosts, url } = await hostedProject({}, 3);
  copyRealTree(alice.cwd, 2000);
  const tree = alice.tree();
  expect(Object.keys(tree).length).toBeGreaterThanOrEqual(2000);
  expect(await alice.json('commit', '-A', '--allow-secrets', '-m', 'Import')).toMatchObject({
    published: true,
  });

  for (const victim of [null, hosts[0]]) {
    await victim?.kill();
    const stranger = machine();
    await stranger.past('checkout', url, '.');
    const got = stranger.tree();
    expect(Object.keys(got)).toEqual(Object.keys(tree));
    expect(Object.keys(tree).filter((path) => got[path] !== tree[path])).toEqual([]);
  }
});

test('of four members who commit at once, one succeeds and nothing forks', async () => {
  const { alice, join } = await hostedProject({ 'a.txt': 'start\n' }, 3);
  const members = [alice, await join('bob'), await join('carol'), await join('dave')];
  members.forEach((member, n) => member.write({ 'a.txt': `by ${n}\n` }));

  const results = await Promise.all(
    members.map((member) => member.attempt('commit', '-m', 'Race')),
  );
  expect(results.map(({ exit }) => exit).sort()).toEqual([0, 1, 1, 1]);
  for (const { error } of results.filter(({ exit }) => exit === 1)) {
    expect(error).toMatchObject({
      code: 'out-of-date',
      hint: expect.stringContaining('past update'),
    });
  }
  const winner = results.find(({ exit }) => exit === 0).version;
  for (const [n, member] of members.entries()) {
    expect((await member.json('latest')).heads).toMatchObject([winner]);
    expect(member.read('a.txt')).toBe(`by ${n}\n`);
  }
});

test('daemons deliver a commit that was made with the host down, and touch no files', async () => {
  const { alice, hosts, join } = await hostedProject({ 'a.txt': 'old\n' }, 1);
  const bob = await join('bob');
  for (const member of [alice, bob]) {
    member.env.PAST_TIMEOUT = '2';
    await member.upd('start');
  }
  await hosts[0].kill();
  expect(await alice.commit({ 'a.txt': 'new\n' })).toMatchObject({ published: false });
  expect(await alice.json('status')).toMatchObject({ unpublished: 1 });

  await hosts[0].upd('start');
  // Neither log nor status uses the network.
  await eventually(
    'the commit to arrive',
    async () => (await bob.json('log', '--all')).versions.length === 2,
  );
  await eventually(
    'the outbox to empty',
    async () => (await alice.json('status')).unpublished === 0,
  );
  expect(bob.read('a.txt')).toBe('old\n');
});

test("sync --repair refills a wiped host from another member's store", async () => {
  const files = { 'a.txt': 'text\n', 'large.bin': noise(3_000_000) };
  const {
    alice,
    hosts: [host],
    project,
    url,
    join: addMember,
  } = await hostedProject(files, 1);
  const bob = await addMember('bob');

  await host.upd('stop');
  for (const name of ['db', 'blocks']) rmSync(join(host.home, 'host', name), { recursive: true });
  await host.startHost(project);
  const stranger = machine();
  expect((await stranger.run('checkout', url, '.')).code).not.toBe(0);

  await bob.past('sync', '--repair');
  expect(await bob.json('verify', '--hosts')).toMatchObject({ ok: true, underReplicated: 0 });
  await stranger.past('checkout', url, '.');
  expect(stranger.tree()).toEqual(alice.tree());
});

test('the first session works as documented, with share starting the daemon', async () => {
  const [alice, bob] = [machine(), machine()];
  await alice.past('init', '--name', 'alice');
  await alice.commit({ 'index.html': '<h1>Titel</h1>\n' });
  const { url } = await alice.json('share', '--at', '127.0.0.1:0');
  expect((await alice.past('url')).out).toBe(`${url}\n`);

  await bob.past('checkout', ` "${url}/" `, 'site');
  const site = bob.at('site');
  site.write({ 'index.html': '<h1>Title</h1>\n' });
  const { key } = await site.json('whoami');
  expect(await site.attempt('commit', '-m', 'Fix the title')).toMatchObject({
    exit: 4,
    error: { code: 'not-a-member', hint: expect.stringContaining(key) },
  });
  await alice.past('member', 'add', 'bob', key);
  await site.past('commit', '-m', 'Fix the title');
  await alice.past('update');
  expect(alice.read('index.html')).toBe('<h1>Title</h1>\n');
});

test.each(['without', 'with'])('commands that start together take turns, %s upd', async (mode) => {
  const alice = machine();
  await alice.past('init', '--name', 'alice');
  if (mode === 'with') await alice.upd('start');
  const names = ['a', 'b', 'c', 'd'];
  alice.write(Object.fromEntries(names.map((name) => [name, name])));
  await Promise.all(names.map((name) => alice.past('commit', '-A', '-m', name, name)));

  const { versions } = await alice.json('log');
  expect(versions.map(({ message }) => message).sort()).toEqual(names);
  expect(await alice.json('status')).toMatchObject({ changes: [], forked: false });
});
