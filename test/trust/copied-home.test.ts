import { cpSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { type Computer, pair } from '../support/team.ts';
import { treeSummary } from '../support/tree-summary.ts';

async function copyOf(original: Computer) {
  const copy = await original.team.computer(`copy-of-${original.name}`);
  await Promise.all([original.close(), copy.close()]);
  rmSync(copy.homeDirectory, { recursive: true });
  cpSync(original.homeDirectory, copy.homeDirectory, { recursive: true });
  cpSync(original.cwd, copy.cwd, { recursive: true });
  await Promise.all([original.open(), copy.open()]);
  return copy;
}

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
