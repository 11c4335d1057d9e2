// How a roster gives a private project's keys to its members and to no one else: the newest key
// is sealed to each of them, and encrypts the older ones.

import { createHash } from 'node:crypto';
import ed2curve from 'ed2curve';
import nacl from 'tweetnacl';
import type { PublicKey } from '../core/ids.ts';
import { bytes, decode, encode, list, Malformed, struct } from './codec.ts';
import { publicKey } from './fields.ts';
import { domain } from './hash.ts';
import { KEY_BYTES, Keyring, type Random } from './keyring.ts';
import { LIMITS } from './limits.ts';
import type { Identity } from './signing.ts';

/** A one-time public key, then a NaCl box. */
const SEAL_BYTES = nacl.box.publicKeyLength + nacl.box.overheadLength + KEY_BYTES;

const sealedCodec = struct({
  seals: list(struct({ to: publicKey, seal: bytes(SEAL_BYTES, SEAL_BYTES) }), LIMITS.members),
  older: bytes(LIMITS.rosterBytes),
});
const olderCodec = list(bytes(KEY_BYTES, KEY_BYTES), 2 * LIMITS.members);

/** The sender's key is used once, so the nonce can follow from the two keys. */
function nonceFor(sender: Uint8Array, to: PublicKey): Uint8Array {
  const hash = createHash('sha256').update(domain('seal')).update(sender).update(to, 'hex');
  return hash.digest().subarray(0, nacl.box.nonceLength);
}

/** Null for 32 bytes that are no Ed25519 key. */
export function boxKeyOf(key: PublicKey): Uint8Array | null {
  return ed2curve.convertPublicKey(Buffer.from(key, 'hex'));
}

function sealTo(to: PublicKey, secret: Uint8Array, random: Random): Uint8Array {
  const recipient = boxKeyOf(to);
  if (!recipient) throw new Malformed("a member's key is not an Ed25519 key");
  const sender = nacl.box.keyPair.fromSecretKey(random(nacl.box.secretKeyLength));
  const box = nacl.box(secret, nonceFor(sender.publicKey, to), recipient, sender.secretKey);
  return Buffer.concat([sender.publicKey, box]);
}

/** Sealing is slow, so the seals in `earlier` are kept. It must hold the same newest key. */
export function sealKeys(
  keyring: Keyring,
  readers: readonly PublicKey[],
  earlier: Uint8Array | null,
  random: Random,
): Uint8Array {
  const [newest, ...older] = keyring.secrets;
  const kept = new Map(
    (earlier ? decode(sealedCodec, earlier).seals : []).map(({ to, seal }) => [to, seal]),
  );
  return encode(sealedCodec, {
    seals: readers.map((to) => ({ to, seal: kept.get(to) ?? sealTo(to, newest, random) })),
    older: keyring.encrypt(new Uint8Array(), [encode(olderCodec, older)], random),
  });
}

export function sealedTo(sealed: Uint8Array): PublicKey[] {
  return decode(sealedCodec, sealed).seals.map(({ to }) => to);
}

/** Null if they were sealed to none of `identities`, and `known` lacks their newest key too. */
export function unsealKeys(
  sealed: Uint8Array,
  identities: Identity[],
  known?: Keyring,
): Keyring | null {
  const { seals, older } = decode(sealedCodec, sealed);
  let newest = known?.secretFor(older);
  for (const identity of identities) {
    const seal = seals.find(({ to }) => to === identity.key)?.seal;
    newest ??= seal && openSeal(seal, identity);
  }
  if (!newest) return null;
  return new Keyring([newest, ...decode(olderCodec, new Keyring([newest]).decrypt(older, 0))]);
}

function openSeal(seal: Uint8Array, identity: Identity): Uint8Array {
  const [sender, box] = [
    seal.subarray(0, nacl.box.publicKeyLength),
    seal.subarray(nacl.box.publicKeyLength),
  ];
  const own = ed2curve.convertSecretKey(identity.secret);
  const secret = nacl.box.open(box, nonceFor(sender, identity.key), sender, own);
  if (!secret) throw new Malformed("this member's copy of the project key does not open");
  return secret;
}
