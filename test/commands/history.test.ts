import { describe, expect, test } from 'vitest';
import { realWorld } from '../../src/store/real-world.ts';
import { pair, solo, Team } from '../support/team.ts';
import { commitTree, lines, refused, versionNames } from './helpers.ts';

describe('a file', () => {
  test('has numbered revisions that follow its renames, for log, cat and annotate', async () => {
    const desk = await solo({ 'd/f': lines(), other: '1' });
    await desk.commit({ other: '2' });
    await desk.commit({ 'd/f': lines({ 2: 'two' }) });
    await desk.past('mv', 'd', 'e');
    await desk.past('commit', '-m', 'Rename its directory');
    await desk.past('mv', 'e/f', 'g');
    await desk.commit({ g: lines({ 2: 'two', 3: 'three' }) });
    await desk.commit({ g: desk.read('g').replaceAll('\n', '\r\n') });

    const { versions } = await desk.json('log', 'g');
    expect(versions.map(({ revision, name, path }) => `${revision} ${name} ${path}`)).toEqual([
      '4 alice:6 g',
      '3 alice:5 g',
      '2 alice:3 d/f',
      '1 alice:1 d/f',
    ]);
    expect((await desk.past('show', 'alice:4', '--stat')).out).toContain('\n{d -> e}/f | 0\n');
    expect((await desk.past('cat', '-r', '2', 'g')).out).toBe(lines({ 2: 'two' }));
    expect((await desk.past('cat', '-r', 'r1', 'g')).out).toBe(lines());
    expect((await desk.past('cat', '-r', 'alice:2', 'g')).out).toBe(lines());
    const annotated = (await desk.past('blame', 'g')).out.split('\n').slice(0, 3);
    expect(annotated.map((line) => line.replace(/ \d{4}-\S+/, ''))).toEqual([
      'alice:1  1 line 1',
      'alice:3  2 two',
      'alice:5  3 three',
    ]);
    expect(
      (await desk.past('log', '-p', '--oneline', '-r', 'alice:3', '-n', '1', 'g')).out,
    ).toMatch(/^r2 alice:3 .*\ndiff --git a\/d\/f b\/d\/f\n[^]*\n\+two\n/);
  });

  test('keeps its history after it is removed, with the removal on top', async () => {
    const desk = await solo({ f: 'one', g: 'g' });
    await desk.commit({ f: 'two' });
    await commitTree(desk, { f: null });
    await desk.commit({ g: 'later' });
    expect(await versionNames(desk, 'f')).toEqual(['alice:3', 'alice:2', 'alice:1']);
    expect((await desk.past('log', '--oneline', 'f')).out).toMatch(
      /^removed alice:3 .*\nr2 alice:2 /,
    );
    expect((await desk.past('cat', '-r', '2', 'f')).out).toBe('two');
  });

  test('is annotated through both sides of a merge', async () => {
    const { alice, bob } = await pair({ f: lines() });
    await bob.commit({ f: lines({ 10: 'bob' }) }, '--branch', 'side');
    await alice.commit({ f: lines({ 1: 'alice' }) });
    await alice.past('merge', 'side');
    await alice.commit({ f: lines({ 1: 'alice', 5: 'merge', 10: 'bob' }) });
    const origins = (await alice.json('annotate', 'f')).lines.map(({ version }) => version.name);
    expect([0, 1, 4, 9].map((at) => origins[at])).toEqual([
      'alice:2',
      'alice:1',
      'alice:3',
      'bob:1',
    ]);
    expect(await versionNames(alice, '--author', 'BOB')).toEqual(['bob:1']);
  });

  test('comes out of cat byte for byte', async () => {
    const bytes = Buffer.from([0, 255, 13, 10, 27]);
    const desk = await solo({ f: bytes });
    expect((await desk.past('cat', 'f')).bytes).toEqual(bytes);
    expect(await desk.json('cat', 'f')).toMatchObject({
      encoding: 'base64',
      content: bytes.toString('base64'),
    });
  });
});

test('log --all is in one causal order for everyone, whatever their clocks say', async () => {
  const { team, alice } = await pair({ a: '0' });
  const carol = await team.computer('carol', {
    ...realWorld,
    clock: { ...realWorld.clock, now: () => 1e9 },
  });
  await alice.past('member', 'add', 'carol', carol.key);
  await carol.past('checkout', await team.url(), '.');
  await alice.commit({ a: '1' }, '--branch', 'one');
  // Not a descendant of alice:2, but made by someone who had seen it.
  await carol.commit({ c: '1' }, '--branch', 'two');
  await alice.commit({ a: '2' });
  await carol.commit({ c: '2' }, '--offline');
  await alice.commit({ a: '3' }, '--offline');
  for (const member of [alice, carol, alice]) await member.past('sync');

  const order = await versionNames(alice, '--all');
  expect(await versionNames(carol, '--all')).toEqual(order);
  expect(order).toHaveLength(6);
  expect(order.slice(-3)).toEqual(['carol:1', 'alice:2', 'alice:1']);
});

test('log draws a graph, filters, and shows changes', async () => {
  const desk = await solo({ a: '1\n' });
  await desk.commit({ b: '1\n' }, '--branch', 'side');
  await desk.past('update', '-r', 'main');
  await desk.commit({ a: '2\n' });
  await desk.past('merge', 'side');
  await desk.past('commit', '-m', 'Merge');
  await desk.past('tag', 'v1');
  expect((await desk.past('log', '--graph', '--oneline')).out.split('\n')).toEqual([
    '@   alice:4 (main, tag alice:v1) Merge',
    '├─╮',
    '○ │ alice:3 Change a',
    '│ ○ alice:2 (side) Change b',
    '├─╯',
    '○ alice:1 Change a',
    '',
  ]);
  expect(await versionNames(desk, '--grep', 'change a', '-1')).toEqual(['alice:3']);
  expect((await desk.past('log', '--oneline', '--name-only', '-r', 'side')).out).toBe(
    'alice:2 (side) Change b\nb\nalice:1 Change a\na\n',
  );
  expect((await desk.past('show', 'alice:3', '--stat')).out).toMatch(
    /\n\na \| 2 \+-\n1 file changed, 1 line added, 1 removed\n$/,
  );
  expect(
    (await desk.json('latest', '--all')).heads.map(({ name, superseded }) => [name, superseded]),
  ).toEqual([
    ['alice:2', true],
    ['alice:4', false],
  ]);
});

test('a revision is a name, a tag, a branch, an id prefix or the working version', async () => {
  const desk = await solo({ a: '1' });
  const { id } = (await desk.commit({ a: '2' })).version;
  await desk.past('tag', 'v1');
  await desk.commit({ a: '3' });
  const forms = [
    'alice:2',
    ' alice:2 ',
    'v1',
    'alice:v1',
    id.slice(0, 8).toUpperCase(),
    'main~',
    '@~1',
    'HEAD^',
  ];
  for (const form of forms) expect((await desk.past('cat', '-r', form, 'a')).out, form).toBe('2');
});

test('each member has tags of their own, which are never rebound', async () => {
  const { alice, bob } = await pair({ a: '1' });
  await alice.past('tag', 'v1');
  await alice.commit({ a: '2' });
  await refused(alice, 'tag-exists', 'tag', 'v1');
  await bob.past('update');
  expect((await bob.json('show', 'v1')).version.name).toBe('alice:1');
  await bob.past('tag', 'v1');
  expect((await bob.past('tag')).out).toBe('bob:v1 alice:2\nalice:v1 alice:1\n');
  const { error } = await refused(bob, 'ambiguous-revision', 'show', 'v1');
  expect(error.message).toMatch(/could be (alice|bob):v1.* or (alice|bob):v1/);
});

test('log labels a version with all its tags, and the open branches that it heads', async () => {
  const { alice, bob } = await pair({ f: '1' });
  await alice.past('tag', 'v2');
  await bob.past('tag', 'v1');
  for (const branch of ['zeta', 'closed', 'moved-on', 'alpha']) await alice.past('branch', branch);
  await alice.past('branch', 'closed', '--close');
  await alice.past('update', '-r', 'moved-on');
  await alice.commit({ f: '2' });
  expect((await alice.json('log')).versions).toMatchObject([
    { headOf: ['moved-on'], tags: [] },
    { headOf: ['alpha', 'main', 'zeta'], tags: ['bob:v1', 'alice:v2'] },
  ]);
});

test('a branch starts from any version, merges both ways, closes and reopens', async () => {
  const { alice, bob } = await pair({ a: '1' });
  await alice.commit({ a: '2' });
  bob.write({ b: '1' });
  await bob.past('add', 'b');
  await bob.past('branch', 'idea', '-m', 'From an old version');
  await bob.past('merge', 'main');
  await bob.past('commit', '-m', 'Catch up');
  expect((await bob.past('branch')).out).toBe('* idea bob:2\n  main alice:2\n');

  await alice.past('merge', 'idea');
  await alice.past('commit', '-m', 'Take the idea');
  await alice.past('branch', 'idea', '--close');
  expect((await alice.past('branch')).out).toBe('* main alice:3\n');
  expect((await alice.past('branch', '--all')).out).toContain('idea (closed)');
  await bob.past('sync');
  bob.write({ b: '2' });
  await refused(bob, 'closed-branch', 'commit', '-m', 'More');
  await bob.past('branch', 'idea');
  expect(await bob.json('commit', '-m', 'More')).toMatchObject({ branch: 'idea' });
});

test('when two people make the same merge, the next commit joins the two', async () => {
  const { alice, bob } = await pair({ a: '1', b: '1' });
  await alice.commit({ a: '2' }, '--offline');
  await bob.commit({ b: '2' }, '--offline');
  for (const member of [alice, bob, alice]) await member.past('sync');
  for (const member of [alice, bob]) {
    await member.past('merge', '--offline');
    await member.past('commit', '--offline', '-m', 'Merge');
  }
  for (const member of [bob, alice]) await member.past('sync');
  await alice.commit({ a: '3' });
  expect(await bob.json('update')).toMatchObject({ version: { name: 'alice:4' }, forked: false });
});

describe('a lock', () => {
  test("shows in status, follows a rename, and stops others' commits unless forced", async () => {
    const { alice, bob } = await pair({ logo: '\0', text: '1' }, { hosts: 3 });
    await alice.past('lock', 'logo');
    await alice.past('mv', 'logo', 'mark');
    await alice.commit({ mark: '\0alice' });
    await bob.past('update');
    expect((await bob.past('status')).out).toContain('mark is locked by alice.');
    await refused(bob, 'locked', 'lock', 'mark');
    await refused(bob, 'locked', 'unlock', 'mark');
    bob.write({ mark: '\0bob', text: '2' });
    await refused(bob, 'locked', 'commit', '-m', 'Both');
    await bob.past('commit', '-m', 'Text', 'text');
    await bob.past('commit', '-m', 'Anyway', '--force');

    await alice.past('unlock', 'mark');
    await refused(alice, 'out-of-date', 'lock', 'mark');
    expect((await bob.json('lock', 'mark')).locks).toEqual([{ path: 'mark', member: 'bob' }]);
  });

  test('can be broken, which everyone sees', async () => {
    const { alice, bob } = await pair({ logo: '\0' });
    await alice.past('lock', 'logo');
    await bob.past('unlock', '--force', 'logo');
    expect((await alice.past('lock')).out).toBe(
      "No file is locked.\nbob broke alice's lock on logo.\n",
    );
  });

  test('needs a majority of the hosts, and goes to one of two who ask at once', async () => {
    const team = new Team();
    const alice = await team.found({ logo: '\0' });
    const hosts = await team.addHosts(3);
    const bob = await team.join('bob');
    for (const { key } of hosts.slice(1)) team.network.down.add(key);
    expect((await refused(alice, 'no-majority', 'lock', 'logo')).exit).toBe(3);
    await refused(alice, 'offline', 'lock', 'logo', '--offline');
    team.network.down.delete(hosts[1].key);
    const outcomes = await Promise.all([alice, bob].map((member) => member.run('lock', 'logo')));
    expect(outcomes.map(({ code }) => code).sort()).toEqual([0, 1]);
  });
});
