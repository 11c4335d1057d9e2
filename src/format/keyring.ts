// The keys of a private project. Data is encrypted with AES-256-GCM, under the newest key.

import { createCipheriv, createDecipheriv } from 'node:crypto';
import { hkdf } from '@noble/hashes/hkdf.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { asBuffer, Malformed } from './codec.ts';
import { domain } from './hash.ts';

export const KEY_BYTES = 32;
const [ID_BYTES, NONCE_BYTES, TAG_BYTES] = [16, 12, 16];

export type Random = (length: number) => Uint8Array;

/** A roster that is still to come may bring it. */
export class UnknownKey extends Malformed {
  constructor(readonly id: string) {
    super('it is encrypted with a key that the roster does not give');
  }
}

function derive(secret: Uint8Array) {
  const part = (use: string, length: number) =>
    asBuffer(hkdf(sha256, secret, undefined, domain(use), length));
  return { id: part('key-id', ID_BYTES), key: part('cipher', KEY_BYTES), secret };
}

export class Keyring {
  private readonly newest: ReturnType<typeof derive>;
  private readonly byId = new Map<string, ReturnType<typeof derive>>();

  /** Newest first. */
  constructor(readonly secrets: readonly [Uint8Array, ...Uint8Array[]]) {
    this.newest = derive(secrets[0]);
    for (const derived of secrets.map(derive)) this.byId.set(derived.id.toString('hex'), derived);
  }

  has(id: string): boolean {
    return this.byId.has(id);
  }

  hasNewestOf(other: Keyring): boolean {
    return this.has(other.newest.id.toString('hex'));
  }

  /** The key that encrypted this data, which has no header, if it is here. */
  secretFor(data: Uint8Array): Uint8Array | undefined {
    return this.byId.get(asBuffer(data).toString('hex', 0, ID_BYTES))?.secret;
  }

  /** `header`, the key's id, a nonce, the ciphertext of `parts`, and a tag over all of it. */
  encrypt(header: Uint8Array, parts: readonly Uint8Array[], random: Random): Uint8Array {
    const nonce = random(NONCE_BYTES);
    const start = Buffer.concat([header, this.newest.id, nonce]);
    const cipher = createCipheriv('aes-256-gcm', this.newest.key, nonce).setAAD(start);
    const body = parts.map((part) => cipher.update(part));
    return Buffer.concat([start, ...body, cipher.final(), cipher.getAuthTag()]);
  }

  decrypt(data: Uint8Array, headerBytes: number): Uint8Array {
    const [nonceAt, bodyAt] = [headerBytes + ID_BYTES, headerBytes + ID_BYTES + NONCE_BYTES];
    if (data.length < bodyAt + TAG_BYTES) throw new Malformed('it is cut short');
    const id = asBuffer(data).toString('hex', headerBytes, nonceAt);
    const key = this.byId.get(id)?.key;
    if (!key) throw new UnknownKey(id);
    const cipher = createDecipheriv('aes-256-gcm', key, data.subarray(nonceAt, bodyAt))
      .setAAD(data.subarray(0, bodyAt))
      .setAuthTag(data.subarray(-TAG_BYTES));
    const clear = cipher.update(data.subarray(bodyAt, -TAG_BYTES));
    try {
      cipher.final();
    } catch {
      throw new Malformed('it does not decrypt');
    }
    return clear;
  }

  /** With every key of `other` as well. Itself, if it has them all. */
  including(other: Keyring): Keyring {
    const more = [...other.byId].flatMap(([id, { secret }]) => (this.has(id) ? [] : [secret]));
    return more.length === 0 ? this : new Keyring([...this.secrets, ...more]);
  }

  rotated(random: Random): Keyring {
    return new Keyring([random(KEY_BYTES), ...this.secrets]);
  }
}
