import nacl from 'tweetnacl';
import { expect, test } from 'vitest';
import { domain } from '../../src/format/hash.ts';
import { checkSignature, Identity, newSecret } from '../../src/format/signing.ts';
import { noise } from '../support/noise.ts';

const ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;
const identity = new Identity(newSecret(noise(32)));
const signedBytes = (data) => Buffer.concat([domain('record'), data]);

test('tweetnacl and node:crypto make the same signatures', () => {
  for (let seed = 0; seed < 5; seed++) {
    const [signer, data] = [new Identity(newSecret(noise(32, seed))), noise(50 * seed + 1, seed)];
    const signature = nacl.sign.detached(signedBytes(data), signer.secret);
    expect(Buffer.from(signer.sign('record', data))).toEqual(Buffer.from(signature));
    expect(() => checkSignature('record', signer.key, data, signature)).not.toThrow();
  }
});

test('the second form of a signature, which tweetnacl accepts, is refused', () => {
  const data = noise(40);
  const signature = Buffer.from(identity.sign('record', data));
  const s = BigInt(`0x${Buffer.from(signature.subarray(32)).reverse().toString('hex')}`);
  signature.set(Buffer.from((s + ORDER).toString(16).padStart(64, '0'), 'hex').reverse(), 32);
  expect(
    nacl.sign.detached.verify(signedBytes(data), signature, Buffer.from(identity.key, 'hex')),
  ).toBe(true);
  expect(() => checkSignature('record', identity.key, data, signature)).toThrow(/signature/);
});

test('a signature of one kind does not pass for another', () => {
  const data = noise(40);
  expect(() =>
    checkSignature('log-head', identity.key, data, identity.sign('record', data)),
  ).toThrow(/signature/);
});
