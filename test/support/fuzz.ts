import { expect } from 'vitest';
import { PastError } from '../../src/system/past-error.ts';
import { Malformed } from '../../src/format/codec.ts';
import { mutate } from './mutate.ts';
import { type Seeded, seeded } from './seeded.ts';

export const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 400);

/** Reads changed samples, each of which may fail only with an explanation. Gives how many passed. */
export function fuzz(
  name: string,
  sample: Uint8Array,
  read: (data: Buffer) => unknown,
  rounds = ROUNDS,
) {
  const random = seeded(name);
  read(Buffer.from(sample));
  let accepted = 0;
  for (let round = 0; round < rounds; round++) {
    const data = mutate(sample, random);
    if (data.equals(sample)) continue;
    try {
      read(data);
      accepted++;
    } catch (error) {
      mustBeExplained(error, name, data);
    }
  }
  return accepted;
}

export function mustBeExplained(error, name: string, data: Buffer) {
  if (error instanceof Malformed || error instanceof PastError) return;
  expect.fail(`${name} of ${data.toString('hex').slice(0, 2000)}: ${error.stack}`);
}

/** Most changes break the encoding, so half of these are single flips, which reach what lies behind. */
export function garble(sample: Uint8Array, random: Seeded) {
  if (random.chance(0.5)) return mutate(sample, random);
  const data = Buffer.from(sample);
  data[random.below(data.length)] ^= 1 << random.below(8);
  return data;
}
