import * as cbor from 'cborg';
import * as fossil from 'fossil-delta';
import { expect, test } from 'vitest';
import { decodeCbor, encodeCbor } from '../../src/format/cbor.ts';
import { makePatch } from '../../src/format/patch.ts';
import { noise } from '../support/noise.ts';

const STRICT = {
  strict: true,
  allowIndefinite: false,
  allowUndefined: false,
  allowBigInt: false,
  useMaps: true,
};
const EDGES = [0, 23, 24, 255, 256, 65_535, 65_536, 2 ** 32 - 1, 2 ** 32, 2 ** 53 - 2, 2 ** 53 - 1];
const bytes = (length) => new Uint8Array(noise(length + 1).subarray(1));
const VALUES = [
  ...EDGES.flatMap((n) => [n, -n]),
  ...[0, 23, 24, 32, 33, 300, 70_000].flatMap((n) => [bytes(n), 'x'.repeat(n), Array(n).fill(1)]),
  ...['é', '\ufeffa', '😀', '\ud800', `${'a'.repeat(40)}\udc00`, true, false, null, 1.5],
  [[1, ['a', null]], [], new Map([[1, 2]])],
];

const outcome = (read: () => unknown) => {
  try {
    return read();
  } catch {
    return 'refused';
  }
};

test('every value has the bytes that the library gives it', () => {
  for (const value of [...VALUES, VALUES]) {
    const expected = cbor.encode(value);
    expect(Buffer.compare(encodeCbor(value), expected)).toBe(0);
    expect(Buffer.compare(cbor.encode(decodeCbor(expected)), expected)).toBe(0);
  }
});

test('any bytes are read or refused as the library does', () => {
  const sound = cbor.encode([1, -300, 'tëxt', bytes(5), [true, null, 2 ** 40], 70_000]);
  for (let seed = 0; seed < 6000; seed++) {
    const [at, byte, cut] = noise(3, seed);
    const data = seed % 3 ? new Uint8Array(sound) : new Uint8Array(noise(1 + (cut % 10), seed));
    data[at % data.length] = byte;
    const tried = seed % 7 ? data : data.subarray(0, cut % data.length);
    expect(outcome(() => decodeCbor(tried))).toEqual(outcome(() => cbor.decode(tried, STRICT)));
  }
});

test("patches apply with Fossil's own reader, and are about as small as its own", () => {
  const words = (seed, count) => noise(count, seed).toString('hex').replace(/.{9}/g, '$& ');
  let [ours, theirs] = [0, 0];
  for (let seed = 0; seed < 200; seed++) {
    const base = Buffer.from(words(seed, 1 + seed * 20));
    const parts = [...noise(seed % 8, `cuts ${seed}`)].flatMap((byte, n) => [
      base.subarray((byte * base.length) >> 8, ((byte + 60) * base.length) >> 8),
      Buffer.from(words(`${seed} ${n}`, 1 + (byte % 30))),
    ]);
    const target = Buffer.concat(seed % 2 ? parts : [base, ...parts, base]);
    const patch = makePatch(base, target);
    expect(target.equals(fossil.applyDelta(base, patch))).toBe(true);
    [ours, theirs] = [ours + patch.length, theirs + fossil.createDelta(base, target).length];
  }
  expect(ours).toBeLessThan(1.05 * theirs);
});

test('a patch finds what follows a long stretch of new bytes', () => {
  const base = noise(300_000);
  const target = Buffer.concat([noise(500_000, 'new'), base.subarray(7), noise(9, 'end')]);
  expect(makePatch(base, target).length).toBeLessThan(500_100);
});
