import { describe, expect, test } from 'vitest';
import { FragmentPile } from '../../src/replication/fragment-pile.ts';
import { makeBlock } from '../../src/format/block.ts';
import { Malformed } from '../../src/format/codec.ts';
import { cutFragments, rebuildBlock, verifyFragment } from '../../src/format/fragment.ts';
import { fuzz, ROUNDS } from '../support/fuzz.ts';
import { mutate } from '../support/mutate.ts';
import { noise } from '../support/noise.ts';
import { seeded } from '../support/seeded.ts';

describe.each([
  { needed: 2, total: 5 },
  { needed: 7, total: 14 },
])('with $needed of $total fragments needed', (coding) => {
  // No padding, so that every byte of a fragment counts, and small, so that changes hit its fields.
  const block = makeBlock(noise(14 * 40));
  const cut = cutFragments(block, coding);
  const indexes = [...Array(coding.total).keys()];

  test('no change to a fragment is accepted', () => {
    for (const index of [0, coding.total - 1]) {
      const verify = (data) => verifyFragment(block.id, data);
      expect(fuzz(`fragment ${index}`, cut(index).bytes, verify)).toBe(0);
    }
  });

  test('a set with one changed fragment rebuilds nothing', () => {
    const random = seeded('sets');
    for (let round = 0; round < ROUNDS / 10; round++) {
      const [first, ...others] = random.shuffle(indexes).slice(0, coding.needed).map(cut);
      const data = Buffer.alloc(first.data.length);
      mutate(first.data, random).copy(data);
      if (data.equals(first.data)) continue;
      expect(() => rebuildBlock(block.id, [{ ...first, data }, ...others])).toThrow(Malformed);
    }
  });

  test('a forged set that is sound in itself never hides the true one', () => {
    const random = seeded('forgeries');
    for (let round = 0; round < ROUNDS / 20; round++) {
      const bytes = mutate(block.bytes, random);
      if (bytes.length === 0 || bytes.equals(block.bytes)) continue;
      const forge = cutFragments({ ...block, bytes }, coding);
      const some = () => random.shuffle(indexes).slice(0, coding.needed);
      const given = [...some().map((n) => ['liar', forge(n)]), ...some().map((n) => ['', cut(n)])];
      const pile = new FragmentPile(block.id);
      const rebuilt = random
        .shuffle(given)
        .flatMap(
          ([from, fragment]) => pile.add(from, verifyFragment(block.id, fragment.bytes)) ?? [],
        );
      expect(rebuilt.map(({ bytes }) => Buffer.from(bytes))).toEqual([block.bytes]);
      expect(pile.liars(block)).toEqual(Array(coding.needed).fill('liar'));
    }
  });
});
