import { expect } from 'vitest';
import { PastError } from '../../src/system/past-error.ts';
import { Malformed } from '../../src/format/codec.ts';
import { mutate } from './mutate.ts';
import { seeded } from './seeded.ts';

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
      if (error instanceof Malformed || error instanceof PastError) continue;
      expect.fail(`${name} of ${data.toString('hex').slice(0, 2000)}: ${error.stack}`);
    }
  }
  return accepted;
}
