import { applyDelta, createDelta, getDeltaTargetSize } from 'fossil-delta';
import { Malformed } from './codec.ts';
import { LIMITS } from './limits.ts';

export function makePatch(base: Uint8Array, target: Uint8Array): Uint8Array {
  return createDelta(base, target);
}

export function applyPatch(base: Uint8Array, patch: Uint8Array): Uint8Array {
  try {
    if (getDeltaTargetSize(patch) <= LIMITS.pieceBytes) {
      // Its checksum is skipped because every result is hashed anyway.
      return applyDelta(base, patch, { verifyChecksum: false });
    }
  } catch {
    throw new Malformed('a patch does not apply');
  }
  throw new Malformed('a patch makes too large a piece');
}
