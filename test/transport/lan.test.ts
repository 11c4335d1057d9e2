import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isNameFor, newName, proofFor } from '../../src/transport/lan-names.ts';
import { usableLans } from '../../src/transport/lan-search.ts';
import { readMessage, writeMessage } from '../../src/transport/mdns.ts';
import { DEFAULT_NETWORK_SETTINGS } from '../../src/transport/network-settings.ts';

const [key, other] = ['ab', 'cd'].map((byte) => byte.repeat(32));
const name = '1'.repeat(40);
const messages = [
  { type: 'question', name },
  { type: 'answer', name, proof: proofFor(name, key), port: 4779 },
] as const;

test('a name is new each time, and only its own id recognises or answers it', () => {
  const [first, second] = [newName(key), newName(key)];
  expect(first.slice(-12)).not.toBe(second.slice(-12));
  expect([isNameFor(first, key), isNameFor(first, other)]).toEqual([true, false]);
  const proofs = [proofFor(first, key), proofFor(first, other), proofFor(second, key)];
  expect(new Set(proofs).size).toBe(3);
  expect(first).not.toContain(proofs[0]);
});

test.each(messages)('a message of type $type is read as it was written', (message) => {
  expect(readMessage(writeMessage(message))).toEqual(message);
  expect(readMessage(writeMessage(message).subarray(0, -1))).toBeNull();
});

test('a damaged packet never throws, and never gives a port that cannot be dialled', () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 12, 63, 0xc0, 0xff)));
  const check = fc.property(fc.constantFrom(...messages), edits, (message, changes) => {
    const data = writeMessage(message);
    for (const [at, byte] of changes) data[at % data.length] = byte;
    expect(readMessage(data) ?? {}).not.toHaveProperty('port', 0);
  });
  fc.assert(check, { seed: 1, numRuns: 2000 });
  expect(readMessage(writeMessage({ ...messages[1], port: 0 }))).toBeNull();
});

test('a home that keeps to loopback, or has --no-lan, uses no network', () => {
  expect(usableLans(DEFAULT_NETWORK_SETTINGS, '127.0.0.1')).toEqual([]);
  expect(usableLans({ ...DEFAULT_NETWORK_SETTINGS, lan: false }, null)).toEqual([]);
});
