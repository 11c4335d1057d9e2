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
}

/** From the administrator's seals and those that members have added. Null if none is for these. */
export function openProjectKeys(roster: SignedRoster, identities: Identity[]): ProjectKeys | null {
  const added = roster.amendments.flatMap(({ amendment, signer }) =>
    amendment.type === 'keys' ? { sealed: amendment.sealed, signer } : [],
  );
  const all = roster.keys ? [{ sealed: roster.keys, signer: null }, ...added] : [];
  const readers = readersOf(roster);
  const opened: { keyring: Keyring; reachesAll: boolean; isExposed: boolean }[] = [];
  let known: Keyring | undefined;
  // Unsealing is slow, and the largest is likely to hold the keys that open the others.
  for (const { sealed, signer } of all.toSorted((a, b) => b.sealed.length - a.sealed.length)) {
    try {
      const keyring = unsealKeys(sealed, identities, known);
      if (!keyring) continue;
      known = known?.including(keyring) ?? keyring;
      const holders = new Set<PublicKey>(sealedTo(sealed));
      const reached = readers.filter((key) => holders.has(key)).length;
      const isExposed =
        reached < holders.size || (signer !== null && !isActive(roster.seats, signer));
      opened.push({ keyring, reachesAll: reached === readers.length, isExposed });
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
  };
}
