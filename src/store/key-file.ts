import { existsSync, readFileSync } from 'node:fs';
import { PastError } from '../core/past-error.ts';
import type { World } from '../core/world.ts';
import { checkFormat, FORMAT, Malformed } from '../format/codec.ts';
import { Identity, newSecret } from '../format/signing.ts';

/** Reads a home's key, making one the first time. The caller must own the home's store. */
export async function loadIdentity(world: World, path: string, given?: string): Promise<Identity> {
  if (!given && !existsSync(path)) {
    const secret = Buffer.from(newSecret(world.randomBytes(32))).toString('hex');
    const line = Buffer.from(`pastwatch-secret-key ${FORMAT} ${secret}\n`);
    await world.disk.replaceFile(path, line, { mode: 0o600, durable: true });
  }
  const [, format = '', secret = ''] = (given || readFileSync(path, 'utf8')).trim().split(' ');
  try {
    checkFormat(`the key in ${path}`, Number(format));
    return new Identity(Buffer.from(secret, 'hex'));
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    throw new PastError(
      'trust',
      'damaged-key',
      `the key in ${path} is damaged: ${error.message}`,
      'restore it from a backup, or move it away to get a new key and have that added as a member',
    );
  }
}
