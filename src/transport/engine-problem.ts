import { createRequire } from 'node:module';
import { cannotLoad } from '../system/native-modules.ts';
import type { PastError } from '../system/past-error.ts';

let known: PastError | null | undefined;

/** Why the DHT cannot run on this computer, or null if it can. Ask before importing it. */
export function engineProblem(): PastError | null {
  if (known !== undefined) return known;
  for (const name of ['sodium-native', 'udx-native'] as const) {
    try {
      createRequire(import.meta.url)(name);
    } catch (error) {
      return (known = cannotLoad(name, error));
    }
  }
  return (known = null);
}
