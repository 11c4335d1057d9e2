// What a purge erases can come to a folder after members have cleared it.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Traces } from '../purges/traces.ts';
import { noise } from '../support/noise.ts';
import { teamOnFolder } from './folders.ts';

const SECRET = noise(60_000, 'secret');

test('a repair erases again the blocks that a backup has brought back', async () => {
  const { alice, path } = await teamOnFolder();
  await alice.commit({ 'dump.bin': SECRET });
  const [traces, backup] = [new Traces(SECRET), join(path, '../backup')];
  fs.cpSync(path, backup, { recursive: true });
  await alice.past('purge', '--yes', 'dump.bin');
  expect(traces.in(path)).toEqual([]);

  fs.cpSync(backup, path, { recursive: true });
  expect(traces.in(path)).toHaveLength(1);
  await alice.past('sync', '--repair');
  expect(traces.in(path)).toEqual([]);
});

test('the blocks of a commit that was given up just before a purge go an hour later', async () => {
  const { team, alice, path, url } = await teamOnFolder();
  let ahead = 0;
  const clock = { ...team.world.clock, now: () => Date.now() + ahead };
  const bob = await team.computer('bob', { ...team.world, clock });
  await alice.past('member', 'add', 'bob', bob.key);
  await bob.past('checkout', url, '.');
  await alice.commit({ 'other.txt': 'first\n' });
  bob.write({ 'dump.bin': SECRET, 'only-now.bin': noise(2_300_000) });
  expect((await bob.attempt('commit', '-A', '-m', 'Too late')).error.code).toBe('out-of-date');
  bob.delete('only-now.bin');
  await bob.past('update');
  await bob.commit({});

  const traces = new Traces(SECRET);
  await alice.past('purge', '--yes', 'dump.bin');
  await bob.past('update');
  // Nothing tells them from the blocks of a commit whose record is on its way.
  expect(traces.in(path)).toHaveLength(1);
  ahead = 61 * 60_000;
  await bob.past('update');
  expect(traces.in(path)).toEqual([]);
  expect(await bob.json('verify', '--hosts')).toMatchObject({ ok: true, underReplicated: 0 });
});
