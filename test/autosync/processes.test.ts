import { expect, test } from 'vitest';
import { eventually, machine } from '../support/machines.ts';

test('past autosync starts upd, which takes the folder up again after a restart', async () => {
  const alice = machine();
  await alice.past('init', '--name', 'alice');
  expect((await alice.spawn('upd', ['status']).done).out).toContain('not running');
  await alice.past('autosync');
  expect((await alice.upd('status')).running).toBe(true);
  await alice.upd('stop');
  alice.write({ 'notes.md': 'one\n' });
  await alice.upd('start');
  const log = async () => (await alice.spawn('upd', ['log']).done).out;
  await eventually('the commit', async () => (await log()).includes('committed alice:1'));
  expect((await alice.past('cat', 'notes.md')).out).toBe('one\n');
});
