import { describe, expect, test } from 'vitest';
import { TimelinePager } from '../../src/web/page/timeline-pager.ts';
import { addLongHistory, madeUpPath } from '../bench/add-long-history.ts';
import { plainRepository } from '../git/git-user.ts';
import { Laptops } from '../support/laptops.ts';
import { readTree } from '../support/desk.ts';
import { pair, solo } from '../support/team.ts';
import { openUi } from './open-ui.ts';
import { sampleProject } from './sample-project.ts';

const names = (versions) => versions.map(({ name }) => name);

test('the answers say what the commands say, and change nothing', async () => {
  const { alice } = await sampleProject();
  const site = await openUi(alice);
  const before = [readTree(alice.path('.past')), await site.ask('pulse')];

  const overview = await site.ask('overview');
  expect(overview.working).toMatchObject({ branch: 'main', version: { name: 'alice:7' } });
  expect(
    overview.branches.map(({ name, closed, heads }) => [name, closed, names(heads).sort()]),
  ).toEqual([
    ['charts', true, ['carol:2']],
    ['fix/summer-time', false, ['alice:5']],
    ['main', false, ['alice:7', 'carol:5']],
    ['offline-mode', false, ['bob:4']],
  ]);
  expect(names(overview.tags)).toEqual(['v1.0', 'v0.9']);

  const place = { rev: 'alice:7', path: 'src/tides.ts' };
  const { revisions } = await site.ask('history', place);
  expect(revisions.map(({ name, path }) => `${name} ${path}`)).toEqual([
    'alice:3 src/tides.ts',
    'bob:2 src/tides.ts',
    'alice:2 src/tides.ts',
    'alice:1 src/predict.ts',
  ]);
  const { origins, originOf } = await site.ask('annotation', place);
  const { members, locks } = await site.ask('people');
  expect(members).toMatchObject([
    { name: 'alice', admin: true, you: true, versions: 7 },
    { name: 'bob', admin: false, you: false, latest: { name: 'bob:4' } },
    { name: 'carol' },
  ]);
  expect(locks).toEqual([{ path: 'art/poster.psd', member: 'carol', version: 'alice:7' }]);
  const { hosts } = await site.ask('hosts');
  expect(hosts.filter(({ reachable }) => reachable)).toHaveLength(2);
  expect((await site.ask('entry', { rev: 'main' })).error.code).toBe('forked');
  expect([readTree(alice.path('.past')), await site.ask('pulse')]).toEqual(before);

  const { lines } = await alice.json('annotate', place.path);
  expect(originOf.map((at) => origins[at].name)).toEqual(lines.map(({ version }) => version.name));
});

test('the outbox lists what waits, and the mark moves with every change', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
  const site = await openUi(alice);
  const marks = new Set([(await site.ask('pulse')).mark]);
  const after = async (...command: string[]) => {
    await alice.past(...command);
    const { mark, outbox } = await site.ask('overview');
    expect(marks).not.toContain(mark);
    marks.add(mark);
    return outbox.records.flatMap(({ deeds }) =>
      deeds.map((deed) => `${deed.type} ${deed.subject ?? deed.version.name}`),
    );
  };
  alice.write({ 'a.txt': 'b\n' });
  expect(await after('commit', '-m', 'B', '--offline')).toEqual(['version alice:2']);
  expect(await after('tag', 'v1', '--offline')).toEqual(['tag v1', 'version alice:2']);
  expect(await after('sync')).toEqual([]);
  await after('member', 'add', 'carol', (await team.computer('carol')).key);
  await bob.past('update');
  await bob.past('lock', 'a.txt');
  await after('sync');
  await after('update', '-r', 'alice:1');
});

describe('the commands shown beside a fork end it', () => {
  const cases = {
    'from one of its heads': async () => {},
    'from an older version': ({ alice }) => alice.past('update', '-r', 'alice:1'),
    'from another branch': ({ alice }) => alice.past('branch', 'other'),
    'with three heads': ({ carol }) => carol.past('sync'),
  };
  test.each(Object.entries(cases))('%s', async (_, prepare) => {
    const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
    const carol = await team.join('carol');
    for (const member of [alice, bob, carol])
      await member.commit({ [member.name]: '' }, '--offline');
    await bob.past('sync');
    await prepare({ alice, carol });
    await endFork(alice);
  });

  test('when its heads hold the same files', async () => {
    const { alice, bob } = await pair({ 'a.txt': 'a\n' });
    for (const member of [alice, bob]) await member.commit({ 'a.txt': 'b\n' }, '--offline');
    await bob.past('sync');
    await endFork(alice);
  });

  async function endFork(alice) {
    await alice.past('sync');
    const site = await openUi(alice);
    const [fork] = (await site.ask('overview')).forks;
    for (const line of fork.commands)
      await alice.past(
        ...line
          .match(/"[^"]*"|\S+/g)
          .slice(1)
          .map((word) => word.replaceAll('"', '')),
      );
    expect((await site.ask('overview')).forks).toEqual([]);
  }
});

test('a diff names changes that no line shows, and leaves a large change to be asked for', async () => {
  const alice = await solo({
    ends: 'a\nb\n',
    last: 'a\n',
    moved: 'same\n',
    binary: Buffer.alloc(4),
  });
  await alice.past('rename', 'moved', 'renamed');
  const many = Object.fromEntries(Array.from({ length: 45 }, (_, n) => [`z/${100 + n}`, `${n}\n`]));
  const huge = 'line\n'.repeat(500_000);
  await alice.commit({ ends: 'a\r\nb\r\n', last: 'a', binary: Buffer.alloc(5), huge, ...many });
  const site = await openUi(alice);
  const comparisons = async (asked) => {
    const { files } = await site.ask('changes', { rev: 'alice:2', ...asked });
    return Object.fromEntries(files.map(({ path, comparison }) => [path, comparison]));
  };
  expect(await comparisons({})).toMatchObject({
    ends: { notes: ['Line ends: LF → CRLF'] },
    last: { notes: ['Newline at the end: present → missing'] },
    renamed: { form: 'same' },
    binary: { form: 'binary' },
    huge: null,
    'z/100': { after: ['0'] },
    'z/144': null,
  });
  expect(await comparisons({ path: 'z/144' })).toMatchObject({ 'z/144': { after: ['44'] } });
  expect(await comparisons({ path: 'huge' })).toEqual({ huge: { form: 'large' } });
  expect(await comparisons({ against: 'alice:2' })).toEqual({});
});

test('a Git commit shows its own author, and not the member who brought it', async () => {
  const [alice, repo] = [await solo(), await plainRepository()];
  await repo.save({ a: 'one' });
  await alice.past('git', 'import', repo.cwd);
  const site = await openUi(alice);
  expect((await site.ask('changes', { rev: 'main' })).version.author).toBe('Bob Git');
  expect((await site.ask('entry', { rev: 'main' })).version.author).toBe('Bob Git');
});

test('a checkout of one folder browses the whole project', async () => {
  const { team, bob } = await pair({ 'docs/a.txt': 'a\n', 'top.txt': 'top\n' });
  await bob.past('checkout', await team.url(), '../part', '--path', 'docs');
  const site = await openUi(bob, bob.path('../part'));
  expect(names((await site.ask('entry', { rev: 'main' })).entries)).toEqual(['docs', 'top.txt']);
});

test('pages join up into the whole history, and each reads only its own versions', async () => {
  const alice = await solo();
  await addLongHistory(alice.home, alice.project, 2100);
  const site = await openUi(alice);
  const { starts } = await site.ask('overview');

  const { tree } = alice.project;
  const [node, read] = [tree.node.bind(tree), new Set()];
  tree.node = (id) => (read.add(id), node(id));
  const reads: number[] = [];
  const pager = new TimelinePager(starts, 'main', async (start, limit, order) => {
    read.clear();
    const { versions } = await site.ask('timeline', { start, limit, order });
    // How recent a start is depends on a few of its parents too.
    reads.push(read.size - 9 * start.length);
    return versions;
  });
  await Promise.all([pager.reach(300), pager.reach(Infinity)]);
  const expected = Array.from({ length: 2100 }, (_, n) => `alice:${2100 - n}`);
  expect(names(pager.lanes.rows.map(({ version }) => version))).toEqual(expected);
  expect([reads.length, pager.lanes.width]).toEqual([11, 2]);
  expect(Math.max(...reads)).toBeLessThan(205);

  const place = { rev: 'main', path: madeUpPath(50) };
  const first = await site.ask('history', place);
  const rest = await site.ask('history', { ...place, resume: first.next });
  expect([first.revisions.length, rest.next]).toEqual([10, []]);
  expect(names([...first.revisions, ...rest.revisions])).toEqual(
    expected.filter((name) => Number(name.slice(6)) % 200 === 50),
  );
});

test('one person is shown once, with their computers, and a roaming host by its member', async () => {
  const { team, others } = await Laptops.of({ 'a.txt': 'a\n' }, ['bob']);
  const desk = await team.joined('desk', others[0], '--device', 'desk');
  await others[0].commit({ 'b.txt': 'b\n' });
  await desk.past('update');
  await desk.commit({ 'c.txt': 'c\n' });
  const site = await openUi(desk);
  expect((await site.ask('people')).members).toMatchObject([
    { name: 'alice', admin: true, you: false },
    {
      name: 'bob',
      you: true,
      computers: ['bob', 'bob@desk'],
      versions: 2,
      latest: { name: 'bob@desk:1' },
    },
  ]);
  expect((await site.ask('hosts')).hosts).toMatchObject([{ member: 'alice', reachable: true }]);
});
