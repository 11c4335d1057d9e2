import type { PublicKey, RecordId } from './ids.ts';

/** A DHT node that can be reached directly. */
export interface Contact {
  address: string;
  port: number;
}

export interface Host {
  key: PublicKey;
  /** Null for a host that is found through the DHT by its key. */
  contact: Contact | null;
}

/** The last accepted record of a removed member. A log that has forked has several. */
export interface LogEnd {
  seq: number;
  record: RecordId;
}

/** What hosts may know about a member. Names are kept apart so that they can be encrypted. */
export interface Seat {
  key: PublicKey;
  role: 'writer' | 'reader';
  /** A removed member keeps a seat, so that the name stays taken and old versions keep it. */
  removed: { last: LogEnd[] } | null;
}

export interface Member extends Seat {
  name: string;
}

/** What the administrator decides. */
export interface Roster {
  admin: PublicKey;
  members: Member[];
  hosts: Host[];
  /** For large blocks: how many fragments are stored, and how many of them rebuild the block. */
  coding: { needed: number; total: number };
}

export const DEFAULT_CODING = { needed: 2, total: 5 };

export function mayWrite(seats: readonly Seat[], key: PublicKey): boolean {
  return seats.some((seat) => seat.key === key && seat.role === 'writer' && !seat.removed);
}

export function withoutMember(roster: Roster, key: PublicKey, last: LogEnd[]): Roster {
  const members = roster.members.map((one) =>
    one.key === key && !one.removed ? { ...one, removed: { last } } : one,
  );
  return { ...roster, members };
}

/** Why this cannot be a member's name, or null. Names end up in `name:3`, shells and terminals. */
export function memberNameProblem(name: string): string | null {
  if (name.length > 64) return 'is longer than 64 characters';
  if (!/^[\p{L}\p{N}][\p{L}\p{M}\p{N}@._+-]*$/u.test(name)) {
    return 'must start with a letter or digit, and hold only those and @ . _ + -';
  }
  return null;
}
