// Which keys of a private project a computer has, and which of them is fit to encrypt with.

import type { PublicKey } from '../core/ids.ts';
import { isActive, readersOf } from '../core/roster.ts';
import { Malformed } from './codec.ts';
import type { Keyring } from './keyring.ts';
import { sealedTo, unsealKeys } from './sealed-keys.ts';
import type { SignedRoster } from './signed-roster.ts';
import type { Identity } from './signing.ts';

export interface ProjectKeys {
  /** With the fittest key as its newest. */
  keyring: Keyring;
  /** False if someone who may not read has that key, or someone who may read lacks any key. */
  isFit: boolean;
  /** The ids of the amendments with keys that it could not open. */
  unopened: Set<string>;
}

/** From the administrator's seals and those that members have added. Null if none is for these. */
export function openProjectKeys(roster: SignedRoster, identities: Identity[]): ProjectKeys | null {
  const added = roster.amendments.flatMap(({ id, amendment, signer }) =>
    amendment.type === 'keys' ? { id, sealed: amendment.sealed, signer } : [],
  );
  const all = roster.keys
    ? [{ id: roster.bodyId, sealed: roster.keys, signer: null }, ...added]
    : [];
  const readers = [...new Set(readersOf(roster))];
  const unopened = new Set(all.map(({ id }) => id));
  const opened: { keyring: Keyring; reachesAll: boolean; isExposed: boolean }[] = [];
  let known: Keyring | undefined;
  // Unsealing is slow, and the largest is likely to hold the keys that open the others.
  const bySize = all.toSorted((a, b) => b.sealed.length - a.sealed.length);
  // A second pass opens those whose key was inside a later one.
  for (const { id, sealed, signer } of [...bySize, ...bySize]) {
    if (!unopened.has(id)) continue;
    try {
      const keyring = unsealKeys(sealed, identities, known);
      if (!keyring) continue;
      unopened.delete(id);
      known = known?.including(keyring) ?? keyring;
      const holders = new Set<PublicKey>(sealedTo(sealed));
      const reached = readers.filter((key) => holders.has(key)).length;
      // Only its recipient can check a seal, so those of a removed computer are not relied on.
      const isTrusted = signer === null || isActive(roster.seats, signer);
      const reachesAll = isTrusted && reached === readers.length;
      opened.push({ keyring, reachesAll, isExposed: !isTrusted || reached < holders.size });
    } catch (error) {
      // One member's nonsense must not shut out the others.
      if (signer === null || !(error instanceof Malformed)) throw error;
    }
  }
  if (!known) return null;
  // Each holds the keys before it too, so an outsider who could open one has those as well.
  const exposed = opened.filter(({ isExposed }) => isExposed).map(({ keyring }) => keyring);
  const safe = opened.find(
    ({ keyring, reachesAll }) => reachesAll && !exposed.some((one) => one.hasNewestOf(keyring)),
  )?.keyring;
  const shared = opened.filter(({ reachesAll }) => reachesAll).map(({ keyring }) => keyring);
  const common = shared.reduce((some, more) => some?.including(more), safe);
  return {
    keyring: safe?.including(known) ?? known,
    isFit: !!common && common.including(known) === common,
    unopened,
  };
}
