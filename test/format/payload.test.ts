import { expect, test } from 'vitest';
import { Payloads } from '../../src/format/payload.ts';
import { noise } from '../support/noise.ts';

test.each([
  ['noise', 1_000_000, 0],
  ['text', 0, 1_000_000],
  ['noise with a fifth of text at its end', 800_000, 200_000],
])('a block of %s takes no more room than its noise', async (_, random, text) => {
  const payloads = new Payloads(null, noise);
  const data = Buffer.concat([noise(random), Buffer.alloc(text, 'some words\n')]);
  const payload = await payloads.compressed(data);
  expect(payload.length).toBeLessThan(random + 5000);
  expect(data.equals(payloads.open(payload))).toBe(true);
});
