import { expect, test } from 'vitest';
import { hostedProject } from '../support/machines.ts';
import { pair } from '../support/team.ts';

const names = (versions) => versions.map(({ name }) => name).sort();

async function forkAndMerge(alice, bob) {
  await alice.commit({ 'a.txt': 'ONE\ntwo\nthree\nfour\n' }, '--offline');
  await bob.commit({ 'a.txt': 'one\ntwo\nthree\nFOUR\n' }, '--offline');
  for (const member of [alice, bob, alice]) await member.past('sync');

  for (const member of [alice, bob]) {
    expect(names((await member.json('latest')).heads)).toEqual(['alice:2', 'bob:1']);
    expect(await member.json('status')).toMatchObject({ forked: true, unpublished: 0 });
  }

  expect((await bob.json('merge')).conflicts).toEqual([]);
  await bob.past('commit', '-m', 'Merge');
  await alice.past('update');
  for (const member of [alice, bob]) {
    expect(names((await member.json('latest')).heads)).toEqual(['bob:2']);
    expect(await member.json('status')).toMatchObject({ forked: false, changes: [] });
    expect(member.tree()).toEqual({ 'a.txt': 'ONE\ntwo\nthree\nFOUR\n' });
  }
}

const FILES = { 'a.txt': 'one\ntwo\nthree\nfour\n' };

test('offline commits show as one fork, which a merge ends', async () => {
  const { alice, bob } = await pair(FILES, { hosts: 3 });
  await forkAndMerge(alice, bob);
});

test('the same holds between real processes', async () => {
  const { alice, join } = await hostedProject(FILES, 1);
  await forkAndMerge(alice, await join('bob'));
});
