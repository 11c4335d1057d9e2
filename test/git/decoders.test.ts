import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import * as fossil from 'fossil-delta';
import { expect, test } from 'vitest';
import { PastError } from '../../src/system/past-error.ts';
import { Malformed } from '../../src/format/codec.ts';
import { applyPatch, makePatch } from '../../src/format/patch.ts';
import { joinCommit, readBody, splitCommit } from '../../src/git/commit-data.ts';
import { applyDelta, deltaFromPatch, makeDelta } from '../../src/git/delta.ts';
import { ObjectStore } from '../../src/git/object-store.ts';
import { splitTag } from '../../src/git/tag-data.ts';
import { readTree, writeTree } from '../../src/git/tree-object.ts';
import { noise } from '../support/noise.ts';
import { plainRepository, WHO } from './git-user.ts';
import { mutations } from './mutations.ts';

/** Every mutation must be refused as malformed or pass `check`, and some must do each. */
function fuzz(sound: Uint8Array, check: (bytes: Buffer) => void, count = 2000) {
  let refused = 0;
  for (const bytes of mutations(sound, count)) {
    try {
      check(bytes);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(0);
  expect(refused).toBeLessThan(count);
}

const ID = '1f'.repeat(20);
const BASE = noise(3000);
const TARGET = Buffer.concat([BASE.subarray(1000), Buffer.from('new'), BASE.subarray(0, 700)]);

test('deltas and patches give back what they were made from', () => {
  const pool = noise(150_000);
  const run = fc.tuple(fc.nat(pool.length), fc.oneof(fc.nat(300), fc.nat(pool.length)));
  const bytes = fc
    .array(run, { maxLength: 5 })
    .map((runs) => Buffer.concat(runs.map(([at, n]) => pool.subarray(at, at + n))));
  const property = fc.property(bytes, bytes, (base, target) => {
    const patch = makePatch(base, target);
    const deltas = [makeDelta(base, target), deltaFromPatch(base.length, target.length, patch)];
    const results = [applyPatch(base, patch), ...deltas.map((delta) => applyDelta(base, delta))];
    return results.every((result) => target.equals(result));
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
  expect(makeDelta(BASE, TARGET).length).toBeLessThan(30);
});

test("a mutated patch is refused, or gives what Fossil's algorithm gives", () => {
  fuzz(makePatch(BASE, TARGET), (patch) => {
    const result = Buffer.from(applyPatch(BASE, patch));
    expect(result.equals(fossil.applyDelta(BASE, patch, { verifyChecksum: false }))).toBe(true);
  });
});

test('a mutated delta is refused, or gives bytes of the base and the delta only', () => {
  const ones = Buffer.alloc(3000, 1);
  fuzz(makeDelta(BASE, TARGET), (delta) => {
    expect(applyDelta(ones, delta).every((byte) => byte === 1 || delta.includes(byte))).toBe(true);
  });
  const claimsTwoGiB = Buffer.of(0, 0xff, 0xff, 0xff, 0xff, 7, 1, 0);
  expect(() => applyDelta(Buffer.of(), claimsTwoGiB)).toThrow('wrong size');
});

test('a mutated tree, commit or tag is refused, or is taken apart without loss', () => {
  const tree = writeTree(
    ['a', 'long name', 'z'].map((rawName) => ({ mode: '100644', rawName, id: ID as never })),
  );
  fuzz(tree, (bytes) => expect(writeTree(readTree(bytes)).equals(bytes)).toBe(true));

  fuzz(Buffer.from(`tree ${ID}\nparent ${ID}\nauthor ${WHO}\n\nCafé\n`), (bytes) => {
    const { tree, parents, body } = splitCommit(bytes);
    const { headers, message, latin1, ending, time, zone } = readBody(body);
    const again = Buffer.concat([
      headers,
      Buffer.from(message, latin1 ? 'latin1' : 'utf8'),
      ending,
    ]);
    expect(joinCommit(tree, parents, again).equals(bytes)).toBe(true);
    expect(Number.isSafeInteger(time) && Math.abs(zone) <= 1440).toBe(true);
  });

  fuzz(Buffer.from(`object ${ID}\ntype commit\ntag v1\n\nx`), (bytes) => {
    const { object, body } = splitTag(bytes);
    expect(
      bytes.indexOf(object) === 7 && bytes.subarray(bytes.length - body.length).equals(body),
    ).toBe(true);
  });
});

test('a mutated pack, index or loose object gives the right bytes or a clear error', async () => {
  const repo = await plainRepository();
  const texts = [1, 2, 3].map((n) => `${noise(200).toString('hex')} ${n}`);
  const tree = repo.filesTree(Object.fromEntries(texts.entries()));
  repo.setRef('heads/main', repo.rawCommit(tree));
  const ids = texts.map((text) => repo.object('blob', text));
  const directory = repo.path('.git/objects');

  const mutate = async (file: string, count: number) => {
    const sound = readFileSync(file);
    const outcomes = new Set<string>();
    for (const bytes of [...mutations(sound, count), deflateSync('blob 2000000000\0x'), sound]) {
      repo.delete(file.slice(repo.cwd.length));
      writeFileSync(file, bytes);
      const read = async (objects) => ids.map((id) => objects.read(id).data.toString());
      const result = await ObjectStore.using(directory, read).catch((error) => error);
      outcomes.add(result instanceof PastError ? result.code : String(result));
    }
    expect(outcomes).toEqual(new Set(['bad-git-object', String(texts)]));
  };
  await mutate(`${directory}/${ids[0].slice(0, 2)}/${ids[0].slice(2)}`, 200);
  for (const byOffset of [true, false]) {
    await repo.git('-c', `repack.useDeltaBaseOffset=${byOffset}`, 'repack', '-adfq');
    for (const name of readdirSync(`${directory}/pack`).filter((one) =>
      /\.(idx|pack)$/.test(one),
    )) {
      await mutate(`${directory}/pack/${name}`, 400);
    }
  }
});
