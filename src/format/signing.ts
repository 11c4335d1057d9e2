import { createPrivateKey, createPublicKey, type KeyObject, sign, verify } from 'node:crypto';
import nacl from 'tweetnacl';
import type { PublicKey } from '../core/ids.ts';
import { Cache } from '../system/cache.ts';
import { asBuffer, Malformed } from './codec.ts';
import { domain } from './hash.ts';

export const SIGNATURE_BYTES = 64;

type Signed =
  'record' | 'log-head' | 'roster' | 'handover' | 'amendment' | 'consent' | 'card' | 'checkpoint';

/** Makes the 64 secret bytes of a key pair, seed then public key, from 32 random ones. */
export function newSecret(seed: Uint8Array): Uint8Array {
  return nacl.sign.keyPair.fromSeed(seed).secretKey;
}

export class Identity {
  readonly key: PublicKey;
  private readonly privateKey: KeyObject;

  constructor(readonly secret: Uint8Array) {
    if (secret.length !== 64) throw new Malformed('a secret key has 64 bytes');
    const [seed, key] = [asBuffer(secret).subarray(0, 32), asBuffer(secret).subarray(32)];
    this.key = key.toString('hex') as PublicKey;
    const jwk = { ...publicJwk(this.key), d: seed.toString('base64url') };
    this.privateKey = createPrivateKey({ key: jwk, format: 'jwk' });
    if (createPublicKey(this.privateKey).export({ format: 'jwk' }).x !== jwk.x) {
      throw new Malformed('its two halves do not belong together');
    }
  }

  sign(kind: Signed, data: Uint8Array): Uint8Array {
    return sign(null, Buffer.concat([domain(kind), data]), this.privateKey);
  }

  /** `data` followed by its signature. */
  signed(kind: Signed, data: Uint8Array): Uint8Array {
    return Buffer.concat([data, this.sign(kind, data)]);
  }
}

function publicJwk(key: PublicKey) {
  return { kty: 'OKP', crv: 'Ed25519', x: Buffer.from(key, 'hex').toString('base64url') };
}

const publicKeys = new Cache<PublicKey, KeyObject>(2000);

/**
 * Uses node:crypto rather than tweetnacl, which is 300 times slower and accepts a second form of
 * each signature. That form would give one record two ids.
 */
export function checkSignature(
  kind: Signed,
  key: PublicKey,
  data: Uint8Array,
  signature: Uint8Array,
): void {
  const publicKey =
    publicKeys.get(key) ??
    publicKeys.keep(key, createPublicKey({ key: publicJwk(key), format: 'jwk' }));
  if (!verify(null, Buffer.concat([domain(kind), data]), publicKey, signature)) {
    throw new Malformed('its signature is wrong');
  }
}

/** Takes apart what `Identity.signed` made. */
export function splitSigned(signed: Uint8Array): [data: Uint8Array, signature: Uint8Array] {
  if (signed.length <= SIGNATURE_BYTES) throw new Malformed('it is cut short');
  return [signed.subarray(0, -SIGNATURE_BYTES), signed.subarray(-SIGNATURE_BYTES)];
}

declare const verified: unique symbol;

/** A value whose hashes and signatures were checked. Only this folder makes one. */
export type Verified<T> = Readonly<T> & { readonly [verified]: true };
