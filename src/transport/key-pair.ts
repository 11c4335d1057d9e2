import type { KeyPair } from 'hyperdht';
import type { Identity } from '../format/signing.ts';

/** A member's key as the Noise handshake and the DHT take it. */
export function keyPairOf({ key, secret }: Identity): KeyPair {
  return { publicKey: Buffer.from(key, 'hex'), secretKey: Buffer.from(secret) };
}
