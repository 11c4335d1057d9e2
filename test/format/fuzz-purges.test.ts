// A purge and what it leaves of a record give a value or an explained error, and cannot be changed.

import { expect, test } from 'vitest';
import { decode, encode } from '../../src/format/codec.ts';
import { PurgeNotes } from '../../src/format/purge-note.ts';
import { purgeCodec, Purges } from '../../src/format/purges.ts';
import { recordIdOf, verifyRecord } from '../../src/format/record.ts';
import { verifyRoster } from '../../src/format/signed-roster.ts';
import { fuzz, garble, mustBeExplained, ROUNDS } from '../support/fuzz.ts';
import { noise } from '../support/noise.ts';
import { seeded } from '../support/seeded.ts';
import { solo } from '../support/team.ts';

/** It has replaced a block and the body of a record. */
async function purged() {
  const alice = await solo({ 'token.txt': 'leaked\n', 'a.txt': 'a\n' });
  await alice.commit({ 'dump.bin': noise(40_000), 'b.txt': 'b\n' });
  const { project } = alice;
  const all = async () =>
    (await project.tables.records.keys()).map((id) => project.records.get(id));
  const before = await all();
  await alice.past('purge', '--yes', 'token.txt', 'dump.bin');
  const [purge] = project.roster.purges;
  expect(new Set(purge.replacements.map(({ stub }) => stub === null)).size).toBe(2);
  return { project, purge, before, stub: (await all()).find(({ isStub }) => isStub)! };
}

test('no change to a stub, or to a roster with a purge, is accepted', async () => {
  const { project, stub } = await purged();
  const { roster } = project;
  expect(fuzz('stub', stub.bytes, (data) => verifyRecord(roster, data))).toBe(0);
  expect(fuzz('roster', roster.bytes, (data) => verifyRoster(project.id, data))).toBe(0);
  expect(() => verifyRecord({ ...roster, purges: [] }, stub.bytes)).toThrow('no purge says so');
  fuzz("a stub's id", stub.bytes, recordIdOf);
});

test('whatever purge the administrator signs can be read, and keeps each record in its place', async () => {
  const { project, purge, before } = await purged();
  const random = seeded('purges');
  const sample = encode(purgeCodec, purge);
  const [{ pack, stub }] = purge.replacements.filter((one) => one.stub === null);
  const circle = { ...purge, replacements: [{ pack, stub, blocks: [{ id: pack, size: 1 }] }] };
  const samples = [circle];
  for (let round = 0; round < ROUNDS; round++) {
    const data = garble(sample, random);
    try {
      samples.push(decode(purgeCodec, data));
    } catch (error) {
      mustBeExplained(error, 'purge', data);
    }
    samples.push({ ...purge, note: garble(purge.note, random) });
  }
  expect(samples.length).toBeGreaterThan(ROUNDS + 1);

  const placeOf = ({ id, writer, seq, previous, seen }) => [id, writer, seq, previous, seen];
  for (const one of samples) {
    expect(new PurgeNotes([one], project.payloads).all).toHaveLength(1);
    const purges = new Purges([one]);
    const needed = before.flatMap((record) => purges.blocksOf(record));
    expect(needed.filter(({ id }) => purges.hasErased(id))).toEqual([]);
    expect(before.map(purges.redact).map(placeOf)).toEqual(before.map(placeOf));
  }
});
