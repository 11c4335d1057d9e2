// Members change the roster in small ways without the administrator: a key that has a seat invites
// another, and the invitation's key gives its seat to a computer. The result depends only on which
// amendments there are, and is final once the administrator has signed it.

import { compareText, type PublicKey } from './ids.ts';
import { type Invitation, type LogEnd, personOf, type Seat } from './roster.ts';

export type Amendment =
  /** By a computer, for another of the same person's. */
  | { type: 'invite'; key: PublicKey; expires: number; name: Uint8Array }
  /** By an invitation's key, for the computer that uses it. Of two, the earlier counts. */
  | { type: 'claim'; key: PublicKey; time: number }
  /**
   * By a computer, of another of the same person's, or of one of their invitations. Computers that
   * the removed one brought in go with it, except those in `keeps`.
   */
  | { type: 'revoke'; key: PublicKey; last: LogEnd[]; keeps: PublicKey[] }
  /** By any member: a new project key, sealed to all who may read. */
  | { type: 'keys'; sealed: Uint8Array };

/** A later release may add other kinds, which change nothing here. */
export interface Signed {
  id: string;
  signer: PublicKey;
  amendment: Amendment | { type: 'unknown' };
}

export interface Amended<S extends Signed> {
  /** Those of the administrator first, and then each after the one that invited it. */
  seats: Seat[];
  invitations: Invitation[];
  /** For each seat that a claim made, the invitation's key. */
  claimed: Map<PublicKey, PublicKey>;
  /** Those whose signer has a seat or an invitation. */
  amendments: S[];
}

const DISOWNED = { last: [] };

export function amendRoster<S extends Signed>(
  signed: { admin: PublicKey; seats: readonly Seat[]; invitations: readonly Invitation[] },
  amendments: readonly S[],
): Amended<S> {
  const seats = new Map(signed.seats.map((seat) => [seat.key, { ...seat }]));
  const invitations = new Map(signed.invitations.map((one) => [one.key, { ...one }]));
  /** Who brought in each key that the administrator has not signed yet. Parents come first. */
  const parents = new Map<PublicKey, PublicKey>();
  const bySigner = new Map<PublicKey, S[]>();
  for (const one of amendments.toSorted(inOrder)) {
    bySigner.set(one.signer, [...(bySigner.get(one.signer) ?? []), one]);
  }

  const keys = new Set([...seats.keys(), ...invitations.keys()]);
  for (const signer of keys) {
    const [seat, invitation] = [seats.get(signer), invitations.get(signer)];
    for (const { amendment } of bySigner.get(signer) ?? []) {
      if (!('key' in amendment) || keys.has(amendment.key)) continue;
      const { key } = amendment;
      if (seat && amendment.type === 'invite') {
        const { expires, name } = amendment;
        const state = seat.removed ? 'revoked' : 'open';
        invitations.set(key, { key, owner: personOf(seat), role: seat.role, expires, state, name });
      } else if (invitation && amendment.type === 'claim') {
        // A loser gets a seat too, since others may have built on its records.
        const wins = invitation.state === 'open' || invitation.state === 'expired';
        const { role, owner } = invitation;
        seats.set(key, { key, role, removed: wins ? null : DISOWNED, ...(owner && { owner }) });
        if (wins) invitation.state = 'used';
      } else {
        continue;
      }
      keys.add(key);
      parents.set(key, signer);
    }
  }

  const revoke = ({ key, last, keeps }: Amendment & { type: 'revoke' }) => {
    const gone = new Set([key]);
    for (const [child, parent] of parents) {
      if (gone.has(parent) && !keeps.includes(child)) gone.add(child);
    }
    for (const one of gone) {
      const [seat, invitation] = [seats.get(one), invitations.get(one)];
      if (seat) seat.removed ??= one === key ? { last } : DISOWNED;
      if (invitation && invitation.state !== 'used') invitation.state = 'revoked';
    }
  };
  // When two computers remove each other, the one that had its seat first stays.
  for (const seat of seats.values()) {
    for (const { amendment } of bySigner.get(seat.key) ?? []) {
      if (amendment.type !== 'revoke' || seat.removed) continue;
      const target = seats.get(amendment.key);
      const person = target ? personOf(target) : invitations.get(amendment.key)?.owner;
      if (person === personOf(seat) && amendment.key !== signed.admin) revoke(amendment);
    }
  }

  return {
    seats: [...seats.values()],
    invitations: [...invitations.values()],
    claimed: new Map([...parents].filter(([key]) => seats.has(key))),
    amendments: [...keys].flatMap((key) => bySigner.get(key) ?? []),
  };
}

function inOrder(a: Signed, b: Signed): number {
  const timeOf = ({ amendment }: Signed) => (amendment.type === 'claim' ? amendment.time : 0);
  return timeOf(a) - timeOf(b) || compareText(a.id, b.id);
}
