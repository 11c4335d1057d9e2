// What makes a run faster without changing it.

import crypto from 'node:crypto';
import { mkdtempSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** In memory, where the system offers that. */
export function makeFolder() {
  const name = 'past-simulation-';
  try {
    return mkdtempSync(join('/dev/shm', name));
  } catch {
    return mkdtempSync(join(tmpdir(), name));
  }
}

/** Every computer checks the same signatures, so a good one is remembered. Gives what ends this. */
export function rememberSignatures() {
  const { verify } = crypto;
  const good = new Map<string, { key: crypto.KeyObject; data: Buffer }>();
  const use = (replacement) => {
    crypto.verify = replacement;
    syncBuiltinESMExports();
  };
  use((algorithm, data, key, signature) => {
    const id = Buffer.from(signature).toString('latin1');
    const known = good.get(id);
    if (known?.key === key && known.data.equals(data)) return true;
    const isGood = verify(algorithm, data, key, signature);
    if (isGood) good.set(id, { key, data });
    return isGood;
  });
  return () => use(verify);
}
