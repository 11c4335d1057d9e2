import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Traces } from '../../purges/traces.ts';
import { initFlags, KINDS } from '../../releases/content.ts';
import { addHistory, FILES } from '../../shallow/long-history.ts';
import { teamOn } from '../../storage/acceptance.ts';
import { listening } from '../../support/laptops.ts';
import { noise } from '../../support/noise.ts';
import { scratch } from '../../support/scratch.ts';
import { useMinio } from './minio.ts';

const newBucket = useMinio();

async function teamOnBucket(...flags: string[]) {
  const bucket = await newBucket();
  const made = await teamOn(() => bucket, ...flags);
  const { alice, computer, url } = made;
  await alice.commit(FILES);
  const shallow = async (name: string) => {
    const one = await computer(name);
    await alice.past('member', 'add', name, one.key);
    const requests = await bucket.during(() => one.past('checkout', url, '.', '--depth', '1'));
    expect([one.project.isShallow, one.tree()]).toEqual([true, alice.tree()]);
    return Object.assign(one, { requests });
  };
  /** A folder with a copy of each object. */
  const download = async () => {
    const folder = scratch();
    for (const key of await bucket.keys())
      writeFileSync(join(folder, key.split('/').at(-1)!), await bucket.read(key));
    return folder;
  };
  return { ...made, bucket, shallow, download };
}

const logReads = (requests: string[]) => requests.filter((one) => one === 'GET log').length;

test('a shallow checkout reads only the log files beyond the checkpoint', async () => {
  const { team, alice, bucket, computer, member, shallow } = await teamOnBucket();
  for (let n = 0; n < 3; n++) await addHistory(alice, 11);
  expect(logReads(await bucket.during(() => member('whole')))).toBeGreaterThan(4);
  const bob = await shallow('bob');
  expect(logReads(bob.requests)).toBe(0);
  await alice.commit({ 'a.txt': 'later\n' });
  expect(await bucket.during(() => bob.past('update'))).toEqual(['LIST', 'GET log']);
  expect(logReads((await shallow('carol')).requests)).toBe(1);

  await bucket.makePublic();
  const visitor = await computer('visitor', {});
  const visit = () => visitor.past('checkout', bucket.webAddress, '.', '--depth', '1');
  expect(logReads(await bucket.during(visit))).toBe(1);

  const { code } = await (await listening(alice)).json('invite', 'dave');
  team.closeLid(alice);
  const dave = await computer('dave');
  expect(logReads(await bucket.during(() => dave.past('join', code, '.', '--depth', '1')))).toBe(1);
  for (const one of [visitor, dave])
    expect([one.project.isShallow, one.tree()]).toEqual([true, alice.tree()]);
});

test('a shallow home merges its own files, and the bucket never lacks a record', async () => {
  const { team, alice, bucket, computer, member, shallow, url } = await teamOnBucket();
  // Bob's key has files on both sides of the checkpoint, and then one that straddles it.
  const before = await member('bob');
  for (let n = 0; n < 6; n++) await before.commit({ 'bob.txt': `early ${n}\n` });
  await alice.past('update');
  await addHistory(alice, 32);
  await before.past('update');
  for (let n = 0; n < 4; n++) await before.commit({ 'bob.txt': `late ${n}\n` });
  await team.computers.pop()!.close();
  before.delete('../home/store');
  before.delete('.');
  const bob = await computer('bob');
  await bob.past('checkout', url, '.', '--depth', '1');

  const requests: string[] = [];
  for (let n = 0; n < 30; n++) {
    requests.push(...(await bucket.during(() => bob.commit({ 'bob.txt': `${n}\n` }))));
    if (n % 10 < 9) continue;
    const reader = await computer(`reader-${n}`);
    expect((await reader.past('checkout', url, '.')).err).not.toContain('warning');
    expect((await reader.json('log', '--all')).versions).toHaveLength(44 + n + 1);
  }
  expect(requests.filter((one) => one === 'DELETE log').length).toBeGreaterThan(8);
  expect([bob.project.isShallow, logReads(requests)]).toEqual([true, 0]);
  expect(await alice.json('sync', '--repair')).toMatchObject({
    restored: { records: 0, blocks: 0 },
  });
  await alice.past('update');
  await alice.past('host', 'prune', '--grace', '0s');
  await shallow('carol');
  await bob.past('deepen');
  expect(await bob.json('log', '--all')).toEqual(await alice.json('log', '--all'));
});

describe.each(KINDS)('in a %s project', (kind) => {
  test('a purge clears the logs, blocks and checkpoints of a bucket', async () => {
    const { team, alice, member, shallow, download } = await teamOnBucket(...initFlags(kind));
    const secrets = { 'token.txt': noise(60).toString('hex'), 'dump.bin': noise(1_300_000, 1) };
    const bob = await member('bob');
    for (const [path, data] of Object.entries(secrets)) await bob.commit({ [path]: data });
    for (let n = 0; n < 8; n++) await bob.commit({ 'a.txt': `${n}\n` });
    await alice.past('update');
    await addHistory(alice, 32);
    const carol = await shallow('carol');
    const traces = new Traces(...Object.values(secrets));
    for (const one of [alice, carol]) await traces.learn(one.project);
    const found = traces.in(await download()).join('\n');
    for (const name of [/^log-/m, /^[\da-f]{64}$/m, /^[\da-f]{16}-/m]) expect(found).toMatch(name);

    await bob.past('update');
    await alice.past('remove', ...Object.keys(secrets));
    await alice.past('commit', '-m', 'Remove the secrets');
    await bob.commit({ 'offline.txt': 'made meanwhile\n' }, '--offline');
    await alice.past('purge', '--yes', ...Object.keys(secrets));
    expect(traces.in(await download())).toEqual([]);

    await bob.past('sync', '--repair');
    await bob.past('merge');
    await bob.past('commit', '-m', 'Merge');
    for (const one of [carol, alice]) await one.past('update');
    const all = [alice, bob, carol, await shallow('dave'), await member('erin')];
    for (const one of all) {
      expect(one.tree()).toEqual(alice.tree());
      expect(await one.json('verify', '--hosts')).toMatchObject({ ok: true, underReplicated: 0 });
      expect(await traces.learn(one.project)).toBe(0);
    }
    expect([...traces.in(await download()), ...traces.in(team.root)]).toEqual([]);
  });
});
