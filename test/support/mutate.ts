import type { Seeded } from './seeded.ts';

/** Bytes that begin CBOR's longest lengths, deepest nesting and rarest types. */
const AWKWARD = [
  0x00, 0x1b, 0x3b, 0x5b, 0x7b, 0x81, 0x9b, 0x9f, 0xa1, 0xc2, 0xf6, 0xf7, 0xfb, 0xff,
];

/** `sample` with one to three flips, cuts, insertions or repeats. */
export function mutate(sample: Uint8Array, random: Seeded): Buffer {
  let data = Buffer.from(sample);
  for (let edits = 1 + random.below(3); edits > 0; edits--) {
    const at = random.below(data.length);
    const splice = (drop: number, add: Uint8Array) =>
      Buffer.concat([data.subarray(0, at), add, data.subarray(at + drop)]);
    data = random.pick([
      () => splice(1, Uint8Array.of(data[at] ^ (1 << random.below(8)))),
      () => splice(1, Uint8Array.of(random.pick(AWKWARD))),
      () => splice(0, random.bytes(1 + random.below(8))),
      () => splice(1 + random.below(8), new Uint8Array()),
      () => splice(0, data.subarray(random.below(data.length)).subarray(0, 40)),
      () => splice(0, Buffer.alloc(random.below(20) ** 3, random.pick(AWKWARD))),
      () => data.subarray(0, at),
    ])();
  }
  return data;
}
