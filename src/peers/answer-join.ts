import type { PublicKey } from '../core/ids.ts';
import { type SignedAmendment, verifyAmendment } from '../format/amendment.ts';
import { type Decoded, Malformed } from '../format/codec.ts';
import type { JOIN, JoinRefusal } from '../format/member-messages.ts';
import { mergeRosters } from '../format/merge-rosters.ts';
import { type SignedRoster, withAmendments } from '../format/signed-roster.ts';

/** One of this computer's copies of a project: the member's, or the host's. */
export interface Copy {
  roster(): SignedRoster | undefined;
  adopt(roster: SignedRoster): Promise<unknown>;
}

/**
 * Gives the roster to whoever proves that they have an invitation's code, and with `take` gives them
 * its seat. Run one at a time, so that of two who race only the first gets it.
 */
export async function answerJoin(
  copies: Copy[],
  caller: PublicKey,
  request: Decoded<typeof JOIN.request>,
  now: number,
): Promise<SignedRoster | JoinRefusal> {
  const invitationIn = (roster?: SignedRoster) =>
    roster?.invitations.find(({ key }) => key === request.invitation);
  const knowing = copies.map((copy) => copy.roster()).filter((roster) => invitationIn(roster));
  const claims = knowing.flatMap((roster) => (roster && readClaim(roster, caller, request)) ?? []);
  const [found] = claims;
  if (!found) return 'unknown';

  const ours = copies.filter((copy) => copy.roster()?.project === found.project);
  const merged = () =>
    ours.reduce((all, copy) => mergeRosters(all, copy.roster() ?? all), found.roster);
  const roster = merged();
  // A join that was cut short is simply run again.
  if (roster.seats.some(({ key }) => key === caller)) return roster;
  const { state = 'revoked', expires = 0 } = invitationIn(roster) ?? {};
  if (state !== 'open') return state;
  if (now > expires) return 'expired';
  if (!request.take) return roster;

  const claimed = withAmendments(roster, [...roster.amendments, found.claim]);
  for (const copy of ours) await copy.adopt(mergeRosters(claimed, merged()));
  return merged();
}

function readClaim(roster: SignedRoster, caller: PublicKey, request: Decoded<typeof JOIN.request>) {
  let claim: SignedAmendment;
  try {
    claim = verifyAmendment(roster.project, request.claim);
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
  const { signer, amendment } = claim;
  const isTheirs =
    signer === request.invitation && amendment.type === 'claim' && amendment.key === caller;
  return isTheirs ? { project: roster.project, roster, claim } : undefined;
}
