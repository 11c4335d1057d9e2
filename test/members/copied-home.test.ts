import { describe, expect, test } from 'vitest';
import { UnknownKey } from '../../src/format/keyring.ts';
import { Membership } from '../../src/format/membership.ts';
import { copyOf } from '../support/copy-of.ts';
import { type Computer, pair, Team } from '../support/team.ts';
import { treeSummary } from '../support/tree-summary.ts';

describe.each([[[]], [['--private']]])('a copied home %j', (flags) => {
  test('keeps the versions of both copies, says why once, and carries on', async () => {
    const { alice, bob } = await pair({ 'a.txt': 'a\n' }, { hosts: 3, flags });
    await bob.commit({ 'before.txt': '' });
    const backup = await copyOf(bob);
    const first = (await bob.commit({ 'one.txt': '1\n' })).version;
    const second = (await backup.commit({ 'two.txt': '2\n' }, '--offline')).version;
    expect([first.name, second.name]).toEqual(['bob:2', 'bob:2']);

    expect((await backup.past('sync')).err).toMatch(/this home was copied or restored/);
    expect((await backup.past('sync')).err).toBe('');
    expect((await alice.past('sync')).err).toMatch(/bob's log has two records numbered 2/);
    expect((await alice.json('latest')).heads.map(({ name }) => name).sort()).toEqual(
      [first, second].map(({ id }) => id.slice(0, 12)).sort(),
    );
    expect(await alice.attempt('show', 'bob:2')).toMatchObject({
      exit: 2,
      error: { code: 'ambiguous-revision' },
    });

    await backup.past('merge');
    expect((await backup.json('commit', '-m', 'Join')).version.name).toBe('bob:3');
    for (const member of [alice, bob]) {
      await member.past('update');
      expect(member.tree()).toEqual(backup.tree());
      expect(await treeSummary(member.project)).toEqual(await treeSummary(backup.project));
    }
    expect(await alice.json('verify')).toMatchObject({
      ok: true,
      notices: [expect.stringContaining('bob')],
    });
  });

  test('that catches up before it commits forks nothing', async () => {
    const { bob } = await pair({ 'a.txt': 'a\n' }, { flags });
    const backup = await copyOf(bob);
    await bob.commit({ 'one.txt': '1\n' });
    expect((await backup.past('update')).err).toBe('');
    expect((await backup.commit({ 'two.txt': '2\n' })).version.name).toBe('bob:2');
  });

  test.each([0, 2])(
    "keeps both of the administrator's rosters, with %i more changes in the copy",
    async (more) => {
      const { team, alice, bob } = await pair({ 'a.txt': 'a\n' }, { flags });
      await team.join('mallory');
      const backup = await copyOf(alice);
      const carol = await team.join('carol');
      await alice.past('member', 'add', 'same', (await alice.json('key', 'new')).key);
      await carol.commit({ 'carol.txt': 'c\n' });
      await backup.past('member', 'remove', 'mallory', '--offline');
      for (const name of ['same', 'extra1', 'extra2'].slice(0, 1 + more)) {
        await backup.past('member', 'add', name, (await alice.json('key', 'new')).key, '--offline');
      }
      await backup.commit({ 'copy.txt': 'c\n' }, '--offline');

      expect((await backup.past('sync')).err).toMatch(
        /another copy of this home changed the members/,
      );
      for (const member of [alice, bob, carol]) {
        await member.past('sync');
        const names = (await member.json('member', 'list')).members.map(({ name }) => name);
        expect(names.sort()).toEqual([
          'alice',
          'bob',
          'carol',
          ...['extra1', 'extra2'].slice(0, more),
          'same',
          'same+2',
        ]);
        expect(member.project.roster.id).toBe(backup.project.roster.id);
        expect(await treeSummary(member.project)).toEqual(await treeSummary(backup.project));
        expect((await member.json('latest')).heads).toHaveLength(2);
      }
    },
  );
});

describe('rival rosters of a private project', () => {
  // Each gives what the original and the copy do to Mallory. `+` adds and `-` removes.
  const histories = [
    { before: '', original: '', copy: '+-' },
    { before: '', original: '+-', copy: '' },
    { before: '+', original: '', copy: '-' },
    { before: '+', original: '-', copy: '-' },
    { before: '', original: '+-', copy: '+' },
  ].flatMap((one) => ['original', 'copy'].map((newer) => ({ ...one, newer })));

  test.each(histories)('leave a removed member no key to what follows: %j', async (history) => {
    const original = await new Team().found({ 'a.txt': 'a\n' }, '--private');
    const mallory = await original.team.computer('mallory');
    const given: Membership[] = [];
    const act = async (admin: Computer, deeds: string) => {
      for (const deed of deeds) {
        if (deed === '-') await admin.past('member', 'remove', 'mallory');
        else await admin.past('member', 'add', 'mallory', mallory.key);
        if (deed === '+')
          given.push(new Membership(admin.project.roster, mallory.home.store.context.holder));
      }
    };
    await act(original, history.before);
    const copy = await copyOf(original);
    await act(original, history.original);
    await act(copy, history.copy);
    for (const [name, admin] of Object.entries({ original, copy })) {
      for (let n = 0; n < (name === history.newer ? 4 : 1); n++) {
        await admin.past('member', 'add', `${name}${n}`, (await admin.json('key', 'new')).key);
      }
    }
    const rivals = [original, copy].map(({ project }) => project.membership());

    await copy.past('bundle', 'create', '../copy.bundle');
    await original.past('bundle', 'apply', copy.path('../copy.bundle'));
    await original.commit({ 'a.txt': 'secret\n' });
    const { records, roster, payloads } = original.project;
    const { body } = records.get(records.frontier()[0]);
    expect(() => payloads.open(body)).not.toThrow();
    for (const stale of [...given, ...rivals]) {
      expect(() => stale.payloads.open(body)).toThrow(UnknownKey);
    }
    expect(() => new Membership(roster, mallory.home.store.context.holder)).toThrow(/removed/);

    await original.past('bundle', 'create', '../joined.bundle');
    await copy.past('bundle', 'apply', original.path('../joined.bundle'));
    expect(copy.project.roster.id).toBe(roster.id);
  });
});
