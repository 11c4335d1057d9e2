// Members change the roster in small ways without the administrator: a key that has a seat invites
// another, and the invitation's key gives its seat to a computer. The result depends only on which
// amendments there are, and is final once the administrator has signed it.

import { compareText, type PublicKey } from './ids.ts';
import { type Invitation, type LogEnd, personOf, type Seat } from './roster.ts';

/** A `consent` is the new key's own signature, so that nobody can enter another's key. */
export type Amendment =
  /** By a computer, for another of the same person's. */
  | { type: 'invite'; key: PublicKey; consent: Uint8Array; expires: number; name: Uint8Array }
  /** By an invitation's key, for the computer that uses it. Of two, the earlier counts. */
  | { type: 'claim'; key: PublicKey; consent: Uint8Array; time: number }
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
  /** For each key, the person or the administrator's invitation that it stems from. */
  origins: Map<PublicKey, PublicKey>;
  /** Those whose signer has a seat or an invitation. */
  amendments: S[];
}

type Entry = Seat | Invitation;

const DISOWNED = { last: [] };

export function amendRoster<S extends Signed>(
  signed: { admin: PublicKey; seats: readonly Seat[]; invitations: readonly Invitation[] },
  amendments: readonly S[],
): Amended<S> {
  const seats = new Map(signed.seats.map((seat) => [seat.key, { ...seat }]));
  const invitations = new Map(signed.invitations.map((one) => [one.key, { ...one }]));
  /** Who brought in each key that the administrator has not signed yet. Parents come first. */
  const parents = new Map<Entry, Entry>();
  const claimed = new Map<PublicKey, PublicKey>();
  const bySigner = new Map<PublicKey, S[]>();
  for (const one of amendments.toSorted(inOrder)) {
    bySigner.set(one.signer, [...(bySigner.get(one.signer) ?? []), one]);
  }

  // No amendment may take a seat away, since others may have built on its records. So a key can have
  // both a seat and an invitation, and a claim that loses gets a seat too.
  const signers = [...seats.values(), ...invitations.values()];
  const origins = new Map(signers.map(({ key, owner }) => [key, owner ?? key]));
  const enter = <T extends Entry>(list: Map<PublicKey, T>, one: T, by: Entry) => {
    list.set(one.key, one);
    signers.push(one);
    parents.set(one, by);
    if (!origins.has(one.key)) origins.set(one.key, origins.get(by.key) ?? by.key);
  };
  for (const signer of signers) {
    for (const { amendment } of bySigner.get(signer.key) ?? []) {
      if (amendment.type === 'invite' && 'removed' in signer && !invitations.has(amendment.key)) {
        const { key, expires, name } = amendment;
        const [owner, role] = [personOf(signer), signer.role];
        const state = signer.removed ? 'revoked' : 'open';
        enter(invitations, { key, owner, role, expires, state, name }, signer);
      } else if (amendment.type === 'claim' && 'state' in signer && !seats.has(amendment.key)) {
        const [{ key }, { owner }] = [amendment, signer];
        const wins = signer.state === 'open' || signer.state === 'expired';
        // Its owner may have been made a writer since the invitation was signed.
        const { role } = (owner && seats.get(owner)) ?? signer;
        const removed = wins ? null : DISOWNED;
        enter(seats, { key, role, removed, ...(owner && { owner }) }, signer);
        claimed.set(key, signer.key);
        if (wins) signer.state = 'used';
      }
    }
  }

  const revoke = (target: Entry, { last, keeps }: Amendment & { type: 'revoke' }) => {
    const gone = new Set([target]);
    for (const [child, parent] of parents) {
      if (gone.has(parent) && !keeps.includes(child.key)) gone.add(child);
    }
    for (const one of gone) {
      if ('removed' in one) one.removed ??= one === target ? { last } : DISOWNED;
      else if (one.state !== 'used') one.state = 'revoked';
    }
  };
  // When two computers remove each other, the one that had its seat first stays.
  for (const seat of seats.values()) {
    for (const { amendment } of bySigner.get(seat.key) ?? []) {
      if (amendment.type !== 'revoke' || seat.removed) continue;
      const [computer, invitation] = [seats.get(amendment.key), invitations.get(amendment.key)];
      const person = personOf(seat);
      if (computer && personOf(computer) === person && computer.key !== signed.admin)
        revoke(computer, amendment);
      if (invitation?.owner === person) revoke(invitation, amendment);
    }
  }

  return {
    seats: [...seats.values()],
    invitations: [...invitations.values()],
    claimed,
    origins,
    amendments: [...origins.keys()].flatMap((key) => bySigner.get(key) ?? []),
  };
}

function inOrder(a: Signed, b: Signed): number {
  const timeOf = ({ amendment }: Signed) => (amendment.type === 'claim' ? amendment.time : 0);
  return timeOf(a) - timeOf(b) || compareText(a.id, b.id);
}
