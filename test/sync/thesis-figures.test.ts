// The branch trees of the thesis's chapter 2, made with the commands. Each message is a letter.

import { expect, test } from 'vitest';
import { pair } from '../support/team.ts';

const commit = (member, letter) => {
  member.write({ [letter]: letter });
  return member.past('commit', '-A', '-m', letter, '--offline');
};
const letters = ({ heads }) =>
  heads
    .map(({ message }) => message)
    .sort()
    .join('');
const getLeaves = async (member) => letters(await member.json('latest'));
const getAllLeaves = async (member) => letters(await member.json('latest', '--all'));

/** Follows getPrev from the working version. */
async function line(member) {
  const { versions } = await member.json('log');
  let found = '';
  for (let at = versions[0]; at.parent; at = versions.find(({ id }) => id === at.parent))
    found += at.message;
  return found;
}

/** Alice and Bob each go on from A and B without hearing of the other, and then reconnect. */
async function forked(alices: string, bobs: string) {
  const { alice, bob } = await pair({ root: '' });
  for (const letter of 'AB') await commit(alice, letter);
  await alice.past('sync');
  await bob.past('update');
  for (const letter of alices) await commit(alice, letter);
  for (const letter of bobs) await commit(bob, letter);
  const reconnect = async () => {
    for (const member of [alice, bob, alice]) await member.past('sync');
  };
  await reconnect();
  return { alice, bob, reconnect };
}

test('figure 2-1: a superseded branch is hidden, but still there', async () => {
  const { alice, bob, reconnect } = await forked('CD', 'EF');
  expect(await getLeaves(bob)).toBe('DF');
  await alice.past('merge');
  await commit(alice, 'G');
  await reconnect();

  expect(await getLeaves(bob)).toBe('G');
  expect(await getAllLeaves(bob)).toBe('FG');
  await bob.past('update');
  expect(await line(bob)).toBe('GDCBA');
  expect(Object.keys(bob.tree()).sort().join('')).toBe('ABCDEFGroot');
});

test('figure 2-2: a child of a superseded version is a head', async () => {
  const { alice, bob, reconnect } = await forked('CE', 'D');
  await alice.past('merge');
  await commit(alice, 'F');
  await commit(bob, 'G');
  await reconnect();

  for (const member of [alice, bob]) expect(await getLeaves(member)).toBe('FG');
  expect(await line(bob)).toBe('GDBA');
});

test('figure 2-4: two people end one fork at once, which makes another to end', async () => {
  const { alice, bob, reconnect } = await forked('CD', 'E');
  expect(await getLeaves(alice)).toBe('DE');

  await alice.past('merge');
  await bob.past('merge');
  await commit(alice, 'F');
  expect(letters(await alice.json('latest', '--offline'))).toBe('F');
  await commit(bob, 'G');
  await reconnect();
  for (const member of [alice, bob]) expect(await getLeaves(member)).toBe('FG');

  expect((await bob.json('merge')).conflicts).toEqual([]);
  await commit(bob, 'H');
  await reconnect();
  await alice.past('update');
  for (const member of [alice, bob]) expect(await getLeaves(member)).toBe('H');
  expect(alice.tree()).toEqual(bob.tree());
});
