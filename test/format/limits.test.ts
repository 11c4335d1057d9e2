import { expect, test } from 'vitest';
import { bytes, decode, encode, list, Malformed } from '../../src/format/codec.ts';
import { natural } from '../../src/format/fields.ts';
import { LIMITS } from '../../src/format/limits.ts';
import { foundingRoster } from '../../src/format/membership.ts';
import { applyPatch } from '../../src/format/patch.ts';
import { Identity, newSecret } from '../../src/format/signing.ts';
import { noise } from '../support/noise.ts';

test('a message may be large, but not made of millions of values', () => {
  const [numbers, large] = [list(natural), noise(3 * LIMITS.valuesInMessage)];
  const zeros = (count: number) =>
    Buffer.concat([
      Uint8Array.of(0x9a),
      Buffer.from(count.toString(16).padStart(8, '0'), 'hex'),
      Buffer.alloc(count),
    ]);
  expect(decode(numbers, zeros(LIMITS.valuesInMessage - 1))).toHaveLength(
    LIMITS.valuesInMessage - 1,
  );
  expect(() => decode(numbers, zeros(LIMITS.valuesInMessage))).toThrow(Malformed);
  const blob = bytes(LIMITS.messageBytes);
  expect(large.equals(decode(blob, encode(blob, large)))).toBe(true);
});

test('endless nesting is refused', () => {
  expect(() => decode(natural, Buffer.alloc(1_000_000, 0x81))).toThrow(Malformed);
});

test('a patch that promises a huge result is refused before it is applied', () => {
  expect(() => applyPatch(noise(10), Buffer.from('~~~~~\n0;'))).toThrow(Malformed);
});

test('a roster cannot list more members than the limit', () => {
  const identity = new Identity(newSecret(noise(32)));
  const members = Array.from({ length: LIMITS.members + 1 }, (_, n) => ({
    key: n.toString(16).padStart(64, '0'),
    name: `m${n}`,
    role: 'writer',
    removed: null,
  }));
  const found = (list) =>
    foundingRoster(
      { identity, random: noise },
      { admin: identity.key, members: list, hosts: [], coding: { needed: 2, total: 5 } },
      false,
    );
  expect(found(members.slice(1)).seats).toHaveLength(LIMITS.members);
  expect(() => found(members)).toThrow(Malformed);
});
