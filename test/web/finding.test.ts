import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { realWorld } from '../../src/store/real-world.ts';
import { linkTarget } from '../../src/web/page/link-target.ts';
import { TimelinePager } from '../../src/web/page/timeline-pager.ts';
import { readTree } from '../support/desk.ts';
import { pair, solo, Team } from '../support/team.ts';
import { openUi, type Site } from './open-ui.ts';
import { picture } from './sample-project.ts';

const names = (versions) => versions.map(({ name }) => name);
const paths = (files) => files.map(({ path }) => path);

/** Each stretch of a search, to its end. */
async function stretches(site: Site, query: string, asked: object) {
  const all = [await site.ask(query, asked)];
  while (all.at(-1).next.length > 0)
    all.push(await site.ask(query, { ...asked, resume: all.at(-1).next }));
  return all.map(({ found }) => found);
}

test('the timeline opens on recent work, though older work was added after it', async () => {
  let year = 2020;
  const clock = { ...realWorld.clock, now: () => Date.UTC(year, 0) };
  const alice = await new Team({ ...realWorld, clock }).found();
  await alice.commit({ a: '1' });
  year = 2026;
  await alice.commit({ a: '2' });
  await alice.past('update', '-r', 'alice:1');
  year = 2021;
  await alice.commit({ b: '' }, '--branch', 'old');
  const site = await openUi(alice);
  const { starts } = await site.ask('overview');

  const pager = new TimelinePager(starts, 'main', async (start, _, order) => {
    return (await site.ask('timeline', { start, limit: 1, order })).versions;
  });
  await pager.reach(Infinity);
  const shown = pager.lanes.rows.map(({ version }) => version);
  expect(names(shown)).toEqual(['alice:2', 'alice:3', 'alice:1']);
  const { versions } = await site.ask('timeline', { start: starts, limit: 9 });
  expect(names(versions)).toEqual(['alice:3', 'alice:2', 'alice:1']);
});

test('search finds messages and authors on every branch, each once', async () => {
  const { alice, bob } = await pair({ 'a.txt': 'a\n' });
  bob.write({ 'b.txt': '' });
  await bob.past('commit', '-A', '-m', 'Start\n\nSee f(x) in ÉTÉ', '--branch', 'side');
  for (let n = 0; n < 12; n++) await alice.commit({ tide: `${n}` }, '--offline');
  await alice.past('sync');
  const site = await openUi(alice);
  const search = (text: string) => stretches(site, 'search-versions', { text });

  expect(await search('F(x) in été')).toMatchObject([
    [{ name: 'bob:1', subject: 'Start', excerpt: { before: 'See ', match: 'f(x) in ÉTÉ' } }],
  ]);
  expect((await search('BOB')).map(names)).toEqual([['bob:1']]);
  expect(await search('.*')).toEqual([[]]);
  const many = await search('tide');
  expect(many).toHaveLength(2);
  expect(names(many.flat())).toEqual(Array.from({ length: 12 }, (_, n) => `alice:${13 - n}`));
  expect((await site.ask('search-versions', { text: '' })).error.code).toBe('bad-options');
});

test('search finds paths and lines in any version, and stays in it as the branch moves', async () => {
  const many = Array.from({ length: 12 }, (_, n) => `z/tide-${10 + n}`);
  const alice = await solo({
    ...Object.fromEntries(many.map((path) => [path, 'ebb\nA Tide\n'])),
    binary: Buffer.from('\0tide'),
    long: `${'x'.repeat(5000)}tide${'y'.repeat(5000)}\n${'tide\n'.repeat(8)}`,
    wide: Buffer.from('\ufefftide\n', 'utf16le'),
  });
  const site = await openUi(alice);
  const asked = { text: 'tide', rev: 'main' };
  expect(paths((await stretches(site, 'search-paths', asked)).flat())).toEqual(many);

  const first = await site.ask('search-files', asked);
  await alice.commit({ a: 'tide\n', [many[11]]: '' });
  const rest = await site.ask('search-files', { ...asked, resume: first.next });
  expect(paths([...first.found, ...rest.found])).toEqual(['long', 'wide', ...many]);
  const [long, , short] = first.found;
  expect([long.count, long.lines.length]).toEqual([9, 5]);
  expect(JSON.stringify(long).length).toBeLessThan(1000);
  expect(short.lines).toEqual([{ number: 2, before: 'A ', match: 'Tide', after: '' }]);
  expect((await site.ask('search-files', { ...asked, rev: 'no' })).error.code).toBe(
    'unknown-revision',
  );
});

test('a comparison says where two branches parted, and what only each has', async () => {
  const alice = await solo({ a: '1' });
  await alice.commit({ b: '1' }, '--branch', 'side');
  await alice.commit({ b: '2' });
  await alice.past('update', '-r', 'main');
  await alice.commit({ a: '2' });
  const site = await openUi(alice);
  expect(await site.ask('divergence', { from: '@', to: 'side' })).toMatchObject({
    common: { name: 'alice:1' },
    from: { count: 1, newest: [{ name: 'alice:4' }] },
    to: { count: 2, newest: [{ name: 'alice:3' }, { name: 'alice:2' }] },
  });
  expect(await site.ask('divergence', { from: 'side~1', to: 'side' })).toMatchObject({
    common: { name: 'alice:2' },
    from: { count: 0 },
    to: { count: 1 },
  });
});

test('uncommitted changes are shown and left alone, and untracked files are only named', async () => {
  const [old, edited] = [picture(1, 2, 3), picture(4, 5, 6)];
  const alice = await solo({ a: 'one\n', gone: 'x\n', old: 'y\n', 'p.png': old });
  alice.write({ a: 'two\n', 'p.png': edited, secret: 'hunter2', 'own.png': picture(7, 8, 9) });
  rmSync(alice.path('gone'));
  await alice.past('rename', 'old', 'new');
  const site = await openUi(alice);
  const state = () => readTree(alice.path('.past'))['state'];
  const before = state();

  const { text } = await site.query('uncommitted');
  expect(JSON.parse(text)).toMatchObject({
    version: { name: 'alice:1' },
    files: [
      { path: 'a', comparison: { before: ['one'], after: ['two'] } },
      { path: 'gone', missing: true },
      { path: 'new', from: 'old', state: 'renamed' },
      { path: 'p.png', comparison: { form: 'picture' } },
    ],
    untracked: ['own.png', 'secret'],
  });
  expect(text).not.toContain('hunter2');
  const shown = (side: string, path: string) => site.query('uncommitted-picture', { side, path });
  expect((await shown('before', 'p.png')).bytes).toEqual(old);
  expect((await shown('after', 'p.png')).bytes).toEqual(edited);
  for (const path of ['own.png', 'a', '.past/state', '../home/key', ''])
    expect((await shown('after', path)).status).toBe(422);
  expect(before).toBeDefined();
  expect(state()).toEqual(before);
});

test('in a checkout of one folder, uncommitted changes show conflicts and where they lie', async () => {
  const { team, alice, bob } = await pair({ 'docs/a.txt': 'a\n', 'top.txt': 'top\n' });
  await alice.commit({ 'docs/a.txt': 'theirs\n' });
  await bob.past('checkout', await team.url(), '../part', '--path', 'docs');
  bob.write({ '../part/a.txt': 'part\n', 'docs/a.txt': 'mine\n' });
  expect(await (await openUi(bob, bob.path('../part'))).ask('uncommitted')).toMatchObject({
    prefix: 'docs',
    files: [{ path: 'a.txt' }],
  });
  await bob.run('update');
  expect(paths((await (await openUi(bob)).ask('uncommitted')).conflicts)).toEqual(['docs/a.txt']);
});

test('an SVG is served as a picture that may run nothing, and no other markup is', async () => {
  const svg = '<svg xmlns="http://www.w3.org/2000/svg"/>';
  const site = await openUi(await solo({ 'a.SVG': svg, 'a.html': svg, 'a.png': svg }));
  const { headers, text } = await site.query('picture', { rev: 'main', path: 'a.SVG' });
  expect([headers['content-type'], text]).toEqual(['image/svg+xml', svg]);
  expect(headers['content-security-policy']).toMatch(/^default-src 'none';.* sandbox$/);
  expect(headers['content-disposition']).toMatch(/^attachment/);
  for (const path of ['a.html', 'a.png'])
    expect((await site.query('picture', { rev: 'main', path })).status).toBe(422);
});

test.each([
  ['b.md#Top', { kind: 'project', path: 'do#cs/b.md', fragment: 'Top' }],
  ['#top', { kind: 'project', path: 'do#cs/a.md', fragment: 'top' }],
  ['../../../my%20art/', { kind: 'project', path: 'my art' }],
  ['/-/api/pulse?x', { kind: 'project', path: '-/api/pulse' }],
  ['//example.invalid/a', { kind: 'outside' }],
  ['\\\\example.invalid/a', { kind: 'outside' }],
  ['mailto:a@example.invalid', { kind: 'outside' }],
  [' JAVA\nscript:alert(1)', { kind: 'nowhere' }],
  ['data:text/html,a', { kind: 'nowhere' }],
  ['file:///a', { kind: 'nowhere' }],
  ['%ff', { kind: 'nowhere' }],
])('in Markdown, %j leads to %j', (address, target) => {
  expect(linkTarget(address, 'do#cs/a.md')).toMatchObject(target);
});

test('the page leaves an update that was cut short for a command to finish', async () => {
  const { team, alice } = await pair({ a: 'a\n' });
  const { disk } = realWorld;
  let [armed, dead] = [false, false];
  const fail = () => {
    dead = true;
    throw Object.assign(new Error('EIO'), { code: 'EIO' });
  };
  const failing: typeof disk = {
    ...disk,
    createFile: (...args) => (armed ? fail() : disk.createFile(...args)),
    replaceFile: async (...args) => (dead ? fail() : disk.replaceFile(...args)),
  };
  const carol = await team.computer('carol', { ...realWorld, disk: failing });
  await carol.past('checkout', await team.url(), '.');
  await alice.commit({ b: 'b\n' });
  armed = true;
  await carol.run('update');
  armed = dead = false;

  const site = await openUi(carol);
  expect(paths((await site.ask('changes', { rev: 'main' })).files)).toEqual(['b']);
  expect((await site.ask('uncommitted')).error.hint).toContain('past status');
  expect(carol.tree()).toEqual({ a: 'a\n' });
  await carol.past('status');
  expect((await site.ask('uncommitted')).files).toEqual([]);
});
