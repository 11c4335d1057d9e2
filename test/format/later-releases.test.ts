// What this release does with data that a later one writes, and with what an earlier one set aside.

import { expect, test } from 'vitest';
import { decode, encode, formatted, integer, text } from '../../src/format/codec.ts';
import { ITEM_KINDS, writePack } from '../../src/format/pack.ts';
import { fileDelta, forgeRecord, versionItems } from '../support/forge.ts';
import { pair } from '../support/team.ts';

test('a kind of thing writes the oldest format that holds a value, and reads all of its own', () => {
  const formatOf = (value) => (typeof value === 'number' ? 1 : 2);
  const codec = formatted<unknown>('a thing', [integer(), text(9)], formatOf);
  expect([...encode(codec, 7)]).toEqual([0x82, 1, 7]);
  expect([7, 'seven'].map((value) => decode(codec, encode(codec, value)))).toEqual([7, 'seven']);
  expect(() => decode(formatted('a thing', integer()), encode(codec, 'seven'))).toThrow(
    /a thing has format 2, which a newer release/,
  );
});

test('an entry of a later release is kept, passed on and reported, and its neighbours count', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
  const [items, pieces] = versionItems(bob, [fileDelta('b.txt', 'b\n')], ['b\n']);
  const review = { type: 'unknown', choice: ITEM_KINDS, fields: [10, { any: 'fields' }] };
  const pack = writePack([review, ...items], [Buffer.from('looks fine'), ...pieces]);
  const body = Buffer.concat([Uint8Array.of(2, 0, 0), pack]);
  const record = await forgeRecord(bob, [], [], { body });
  await bob.past('sync');

  expect((await alice.past('update')).err).toMatch(/bob's record 1: .*newer release.*upgrade/);
  expect(alice.tree()).toEqual({ 'a.txt': 'a\n', 'b.txt': 'b\n' });

  await alice.past('host', 'remove', team.hosts[0].address);
  await team.addHosts(1);
  const carol = await team.join('carol');
  expect(carol.tree()).toEqual(alice.tree());
  expect(Buffer.from(carol.project.records.get(record.id).bytes)).toEqual(record.bytes);
  expect(await carol.json('verify')).toMatchObject({
    ok: true,
    setAside: [expect.stringContaining('upgrade')],
  });
});

test('what an earlier release set aside counts once this one opens the store', async () => {
  const { alice, bob } = await pair({ 'a.txt': 'a\n' });
  await bob.commit({ 'b.txt': 'b\n' });
  const record = bob.project.records.get(bob.project.records.frontier()[0]);
  // These are the rows that the first release leaves for a record with a payload of format 2.
  await alice.project.change(({ records, tables }) => {
    records.hold(record);
    records.markApplied(record);
    tables.setAside.set(record.id, { reason: 'a block has format 2', needs: ['newer-format'] });
  });
  expect((await alice.json('status')).behind).toBe(false);

  await alice.close();
  await alice.open();
  await alice.past('update', '--offline');
  expect(alice.tree()).toEqual(bob.tree());
  expect(await alice.json('verify')).toMatchObject({ ok: true, setAside: [] });
});
