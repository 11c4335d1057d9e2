import type { PublicKey } from '../core/ids.ts';
import { isActive } from '../core/roster.ts';
import type { SignedAmendment } from './amendment.ts';
import { isNewerRoster, type SignedRoster, withAmendments } from './signed-roster.ts';

/** Who has brought a roster unasked, and when. */
export interface Bearer {
  key: PublicKey;
  time: number;
}

/**
 * The newer of the two, with the amendments of both. It is `held` itself if nothing is new.
 *
 * Members and hosts may pass on any amendment. From any other bearer, only those count that would be
 * in order if they were made now. So a used or expired code, or a removed computer, changes nothing.
 */
export function mergeRosters(
  held: SignedRoster | undefined,
  offered: SignedRoster,
  bearer?: Bearer,
): SignedRoster {
  if (!held) return offered;
  let merged = withAmendments(isNewerRoster(offered, held) ? offered : held, held.amendments);
  if (!bearer || isInsider(merged, bearer.key)) {
    merged = withAmendments(merged, [...held.amendments, ...offered.amendments]);
  } else {
    // Each comes after the one that gave its signer a seat.
    for (const one of offered.amendments) {
      if (!isInOrder(merged, one, bearer.time)) continue;
      merged = withAmendments(merged, [...merged.amendments, one]);
    }
  }
  return merged.id === held.id ? held : merged;
}

export function isInsider({ seats, hosts }: SignedRoster, key: PublicKey): boolean {
  return isActive(seats, key) || hosts.some((host) => host.key === key);
}

function isInOrder({ seats, invitations }: SignedRoster, one: SignedAmendment, now: number) {
  if (one.amendment.type !== 'claim') return isActive(seats, one.signer);
  const invitation = invitations.find(({ key }) => key === one.signer);
  return invitation?.state === 'open' && now <= invitation.expires;
}
