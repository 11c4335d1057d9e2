// A secret key under a passphrase: scrypt, then the cipher of private projects.

import { scryptAsync } from '@noble/hashes/scrypt.js';
import { bytes, checkFormat, decode, encode, integer, Malformed, struct } from './codec.ts';
import { KEY_BYTES, Keyring, type Random, UnknownKey } from './keyring.ts';
import { Identity } from './signing.ts';
import { unwrap } from './text-forms.ts';

const BACKUP_FORMAT = 1;

/** scrypt's N, as a power of two. 17 takes 128 MiB. */
const COST = 17;

const backupCodec = struct({ cost: integer(10, 19), salt: bytes(16, 16), sealed: bytes(200) });

async function keyringFor(passphrase: string, salt: Uint8Array, cost: number): Promise<Keyring> {
  const options = { N: 2 ** cost, r: 8, p: 1, dkLen: KEY_BYTES };
  return new Keyring([await scryptAsync(passphrase.normalize('NFKC'), salt, options)]);
}

export async function writeBackup(
  identity: Identity,
  passphrase: string,
  random: Random,
): Promise<string> {
  const salt = random(16);
  const sealed = (await keyringFor(passphrase, salt, COST)).encrypt(
    new Uint8Array(),
    [identity.secret],
    random,
  );
  const data = Buffer.from(encode(backupCodec, { cost: COST, salt, sealed }));
  return `pastwatch-key-backup:${BACKUP_FORMAT}:${data.toString('hex')}`;
}

/** Throws `Malformed`. The function it gives yields null for a wrong passphrase. */
export function readBackup(text: string): (passphrase: string) => Promise<Identity | null> {
  const [, format, data = ''] = /^pastwatch-key-backup:(\d+):(.*)$/.exec(unwrap(text)) ?? [];
  if (!format) throw new Malformed('it does not start with pastwatch-key-backup');
  checkFormat('the backup', Number(format), BACKUP_FORMAT);
  const { cost, salt, sealed } = decode(backupCodec, Buffer.from(data, 'hex'));
  return async (passphrase) => {
    const keyring = await keyringFor(passphrase, salt, cost);
    try {
      return new Identity(keyring.decrypt(sealed, 0));
    } catch (error) {
      if (error instanceof UnknownKey) return null;
      throw error;
    }
  };
}
