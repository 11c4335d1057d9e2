import { describe, expect, test } from 'vitest';
import { isNewerRoster } from '../../src/format/signed-roster.ts';
import { parseProject } from '../../src/format/text-forms.ts';
import { noise } from '../support/noise.ts';
import { pair } from '../support/team.ts';
import { treeSummary } from '../support/tree-summary.ts';

const heads = async (member) => (await member.json('latest')).heads.map(({ name }) => name);
const memberNames = async (member) =>
  (await member.json('member', 'list')).members.map(({ name }) => name);

describe('member remove', () => {
  /** Bob's second commit reaches the host and Carol, but the removal was made without it. */
  async function crossing() {
    const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
    const carol = await team.join('carol');
    await bob.commit({ 'early.txt': 'early\n' });
    await alice.past('update');
    await alice.past('member', 'remove', 'bob', '--offline');
    const late = (await bob.commit({ 'late.txt': 'late\n' })).version;
    await bob.past('tag', 'mine');
    await bob.past('lock', 'a.txt');
    await carol.past('update');
    return { team, alice, bob, carol, late };
  }

  test('later versions are never heads, whichever arrived first', async () => {
    const { team, alice, bob, carol } = await crossing();
    expect(await heads(carol)).toEqual(['bob:2']);
    await alice.past('sync');
    const dave = await team.join('dave');
    for (const member of [alice, carol, dave, bob]) {
      expect(await heads(member)).toEqual(['bob:1']);
      expect(await treeSummary(member.project)).toEqual(await treeSummary(alice.project));
    }
    expect(await treeSummary(carol.project)).toMatchObject({ tags: [], locks: [] });

    await carol.past('update');
    expect(carol.tree()).toEqual(alice.tree());
    expect(await carol.json('verify')).toMatchObject({ ok: true });
    bob.write({ 'a.txt': 'b\n' });
    expect(await bob.attempt('commit', '-m', 'More')).toMatchObject({ exit: 4 });
    expect(bob.read('late.txt')).toBe('late\n');
  });

  test("a later version stays in history when a member's own builds on it", async () => {
    const { alice, carol, late } = await crossing();
    await carol.commit({ 'carol.txt': 'c\n' });
    await alice.past('sync');
    await alice.past('update');
    expect(await heads(alice)).toEqual(['carol:1']);
    expect(alice.tree()).toEqual(carol.tree());
    expect((await alice.json('log')).versions.map(({ name }) => name)).toEqual([
      'carol:1',
      late.id.slice(0, 12),
      'bob:1',
      'alice:1',
    ]);
  });

  test('--after disowns what a stolen key has already published', async () => {
    const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
    await bob.commit({ 'a.txt': 'good\n' });
    await bob.commit({ 'a.txt': 'vandalised\n' });
    await bob.past('branch', '--close');
    await alice.past('member', 'remove', 'bob', '--after', 'bob:1');
    expect(await memberNames(alice)).toEqual(['alice']);
    expect((await team.join('carol')).read('a.txt')).toBe('good\n');
    expect(await alice.attempt('member', 'add', 'bob2', bob.key)).toMatchObject({
      exit: 2,
      error: { code: 'key-removed' },
    });
  });
});

describe.each([[[]], [['--private']]])('administrators %j', (flags) => {
  test('a transfer keeps the URL, and the former administrator cannot take it back', async () => {
    const { team, alice, bob } = await pair({ 'a.txt': 'a\n' }, { flags });
    const [url, before] = [await team.url(), alice.project.membership()];
    await alice.past('admin', 'transfer', 'bob');
    const carol = await team.computer('carol');
    expect(await alice.attempt('member', 'add', 'carol', carol.key)).toMatchObject({ exit: 4 });

    await bob.past('member', 'add', 'carol', carol.key);
    await carol.past('checkout', url, '.');
    expect((await carol.json('member', 'list')).members.filter(({ admin }) => admin)).toMatchObject(
      [{ name: 'bob' }],
    );

    const accomplice = team.hosts[0].key;
    for (const admin of [before.roster.admin, accomplice]) {
      const usurping = before.next({ ...before.decisions, admin });
      expect(isNewerRoster(usurping, carol.project.roster)).toBe(false);
    }
  });

  test('a successor inherits the history, names and unpublished commits', async () => {
    const { team, alice, bob } = await pair({ 'large.bin': noise(300_000) }, { flags });
    const carol = await team.join('carol');
    await bob.commit({ 'bob.txt': 'b\n' });
    await carol.past('update');
    await carol.commit({ 'carol.txt': 'c\n' }, '--offline');
    carol.write({ 'bob.txt': 'uncommitted\n' });
    const oldUrl = await team.url();

    const { project } = await bob.json('admin', 'succeed');
    expect(await bob.attempt('sync')).toMatchObject({
      exit: 3,
      error: { hint: expect.stringContaining(`upd allow ${project}`) },
    });
    await team.hosts[0].service.allowed.add(parseProject(project));
    await bob.past('sync');
    expect(await memberNames(bob)).toEqual(['bob', 'carol']);

    expect(await carol.attempt('admin', 'succeed', oldUrl)).toMatchObject({ exit: 4 });
    const { url } = await bob.json('url');
    await carol.past('admin', 'succeed', url);
    expect((await carol.json('commit', '-m', 'Go on')).version.name).toBe('carol:2');

    const dave = await team.computer('dave');
    await bob.past('member', 'add', 'dave', dave.key);
    await dave.past('checkout', url, '.');
    expect(dave.tree()).toEqual(carol.tree());
    expect((await dave.json('log')).versions.map(({ name }) => name)).toEqual([
      'carol:2',
      'carol:1',
      'bob:1',
      'alice:1',
    ]);
    expect(await dave.json('verify', '--hosts')).toMatchObject({ ok: true, underReplicated: 0 });
    expect(await heads(alice)).toEqual(['bob:1']);
  });
});
