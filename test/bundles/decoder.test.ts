import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PastError } from '../../src/system/past-error.ts';
import { type BundleFrame, CutShort, readBundle, writeBundle } from '../../src/format/bundle.ts';
import { Malformed } from '../../src/format/codec.ts';
import { signLogHead } from '../../src/format/log-head.ts';
import { signRecord } from '../../src/format/record.ts';
import { Identity, newSecret } from '../../src/format/signing.ts';
import { noise } from '../support/noise.ts';
import { solo } from '../support/team.ts';

const encoded = (frames: BundleFrame[]) => Buffer.concat([...writeBundle(frames)]);

/** The signed or hashed bytes of everything that the decoder lets through. */
function decoded(bytes: Uint8Array) {
  let at = 0;
  const { roster, parts } = readBundle((length) => bytes.subarray(at, (at += length)));
  const values = [roster, ...[...parts].map((part) => part[part.type])];
  return values.map((value) => Buffer.from(value.bytes).toString('base64'));
}

async function sample(withBlock: boolean) {
  const alice = await solo({ 'a.txt': withBlock ? noise(40_000) : 'a\n' });
  await alice.commit({ 'b.txt': 'b\n' });
  const { id, roster, records, blocks } = alice.project;
  const head = records.logHead(alice.home.identity.key)!;
  const last = records.get(head.record);
  const frames: BundleFrame[] = [{ type: 'roster', project: id, bytes: roster.bytes }];
  for (const record of [records.get(last.previous!), last]) {
    frames.push({ type: 'record', bytes: record.bytes, unpublished: false });
    for (const ref of record.blocks)
      frames.push({ type: 'block', bytes: blocks.read(ref.id).bytes });
  }
  frames.push({ type: 'head', bytes: head.bytes });
  return { frames, last };
}

const edits = fc.array(
  fc.record({ at: fc.nat(), remove: fc.nat(6), insert: fc.uint8Array({ maxLength: 6 }) }),
  { minLength: 1, maxLength: 3 },
);

function mutated(bytes: Uint8Array, changes) {
  return changes.reduce((data, { at, remove, insert }) => {
    const start = at % (data.length + 1);
    return Buffer.concat([data.subarray(0, start), insert, data.subarray(start + remove)]);
  }, bytes);
}

/** Null if it was refused in a way that users are told about. */
function attempt(bytes: Uint8Array) {
  try {
    return decoded(bytes);
  } catch (error) {
    if (error instanceof Malformed) return null;
    if (error instanceof PastError && error.code === 'newer-format') return null;
    throw error;
  }
}

test('every cut is reported as one', async () => {
  const sound = encoded((await sample(false)).frames);
  expect(decoded(sound)).toHaveLength(4);
  for (let length = 0; length < sound.length; length += length < 40 ? 1 : 3) {
    expect(() => decoded(sound.subarray(0, length))).toThrow(CutShort);
  }
});

test('any change to the file is refused', async () => {
  const sound = encoded((await sample(false)).frames);
  const refusesChange = fc.property(edits, (changes) => {
    const bytes = mutated(sound, changes);
    expect(attempt(bytes) === null).toBe(!sound.equals(bytes));
  });
  fc.assert(refusesChange, { seed: 49, numRuns: 1000 });
});

test('with the checksums made good, still nothing passes that a member did not sign', async () => {
  const { frames } = await sample(true);
  const genuine = decoded(encoded(frames));
  const pick = fc.record({ at: fc.nat(frames.length - 1), changes: fc.option(edits, { freq: 2 }) });
  const extra = fc.array(fc.tuple(fc.nat(frames.length), fc.nat(1), pick), { maxLength: 2 });
  let refused = 0;
  const passesOnlyGenuine = fc.property(extra, (splices) => {
    const forged = [...frames];
    for (const [position, remove, { at, changes }] of splices) {
      const bytes = mutated(frames[at].bytes, changes ?? []);
      forged.splice(position, remove, { ...frames[at], bytes });
    }
    const passed = attempt(encoded(forged));
    if (passed) expect(genuine).toEqual(expect.arrayContaining(passed));
    else refused++;
  });
  fc.assert(passesOnlyGenuine, { seed: 49, numRuns: 500 });
  expect(refused).toBeGreaterThan(200);
});

test('each rule of order and membership is enforced', async () => {
  const { frames, last } = await sample(true);
  const [roster, first, block, second, head] = frames;
  const stranger = new Identity(newSecret(noise(32)));
  const foreign = (await sample(false)).frames[1];
  const cases: [BundleFrame[], RegExp][] = [
    [[first, block], /does not start with a roster/],
    [[roster, roster], /a roster is out of place/],
    [[roster, block], /a block is out of place/],
    [[roster, first, second], /without its blocks/],
    [[roster, first, { ...block, bytes: noise(9) }], /a block: its hash is wrong/],
    [[roster, first, block, head], /without its record/],
    [[roster, foreign], /another project/],
    [[roster, { ...second, bytes: signRecord(stranger, last).bytes }], /record is not by a member/],
    [[roster, second, { ...head, bytes: signLogHead(stranger, last).bytes }], /not by a member/],
  ];
  for (const [forged, cause] of cases) expect(() => decoded(encoded(forged))).toThrow(cause);
});

test('a huge length is refused without reading that much', () => {
  const bytes = Buffer.from('pastwatch-bundle 1\n\xff\xff\xff\xff', 'latin1');
  expect(() => decoded(bytes)).toThrow(/too large/);
});
