import { existsSync } from 'node:fs';
import { PastError } from '../system/past-error.ts';
import type { Disk, World } from '../system/world.ts';
import { Malformed } from '../format/codec.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { formatSecret, parseSecret } from '../format/secret-key.ts';
import { type Identity, newSecret } from '../format/signing.ts';

export function writeKeyFile(disk: Disk, path: string, secret: Uint8Array): Promise<void> {
  return disk.replaceFile(path, Buffer.from(`${formatSecret(secret)}\n`), {
    mode: 0o600,
    durable: true,
  });
}

/** Reads a home's key, making one the first time. The caller must own the home's store. */
export async function loadIdentity(world: World, path: string): Promise<Identity> {
  if (!existsSync(path)) await writeKeyFile(world.disk, path, newSecret(world.randomBytes(32)));
  try {
    return parseSecret(readBounded(path, READ_LIMITS.secret).toString(), `the key in ${path}`);
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    const hint =
      'move it away; then run `past key import` if you have a backup, or have your new key added as a member';
    throw new PastError(
      'trust',
      'damaged-key',
      `the key in ${path} is damaged: ${error.message}`,
      hint,
    );
  }
}

/** The key in the PAST_KEY variable. */
export function givenIdentity(given: string): Identity {
  try {
    return parseSecret(given, 'the key in PAST_KEY');
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    const hint = 'set it to the whole secret that `past key new` prints, or unset it';
    throw new PastError(
      'usage',
      'bad-setting',
      `PAST_KEY is not a secret key: ${error.message}`,
      hint,
    );
  }
}
