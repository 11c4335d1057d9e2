import type { PublicKey, RecordId } from './ids.ts';
import type { Purge } from './purge.ts';

/** A DHT node that can be reached directly. */
export interface Contact {
  address: string;
  port: number;
}

export interface Host {
  key: PublicKey;
  /** Null for a host that is found through the DHT by its key. */
  contact: Contact | null;
  /** Present if it is a folder or a bucket, and no `upd`. */
  storage?: StorageEntry;
}

/** Where the objects of an S3 bucket are. It holds nothing secret. */
export interface Bucket {
  name: string;
  /** With no slash at either end. */
  prefix: string;
  /** Null for AWS itself. */
  endpoint: string | null;
  region: string;
  /** The bucket's name goes before the service's in a URL, and not after it. */
  isVirtualHosted: boolean;
}

export interface StorageEntry {
  /** Random, and in the name of each of its files. */
  id: string;
  /** Null for a folder, whose path each computer keeps for itself. */
  bucket: Bucket | null;
  /** Whether it can hold the commit lease. */
  locks: boolean;
}

/** The hosts that run `upd`. Only these are on the ring, and only members reach the others. */
export function daemonsOf<T extends Host>(hosts: readonly T[]): T[] {
  return hosts.filter(({ storage }) => !storage);
}

export const isFolder = ({ storage }: Host) => storage?.bucket === null;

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
  /** On a person's further computers, the key of their first. */
  owner?: PublicKey;
}

/** A key that can give a seat to one computer. Its secret is in the invitation's code. */
export interface Invitation {
  key: PublicKey;
  /** The person who gains a computer by it. Null for a new person. */
  owner: PublicKey | null;
  role: Seat['role'];
  /** Milliseconds since 1970. */
  expires: number;
  /** A claim that was made in time still counts on one that has expired. */
  state: 'open' | 'used' | 'revoked' | 'expired';
  /** A payload holding the new person's name, or the computer's label. */
  name: Uint8Array;
}

export interface Member extends Seat {
  name: string;
}

/** What the administrator decides. */
export interface Roster {
  admin: PublicKey;
  members: Member[];
  hosts: Host[];
  invitations?: Invitation[];
  purges?: Purge[];
  /** For large blocks: how many fragments are stored, and how many of them rebuild the block. */
  coding: { needed: number; total: number };
}

export const DEFAULT_CODING = { needed: 2, total: 5 };

export function mayWrite(seats: readonly Seat[], key: PublicKey): boolean {
  return seats.some((seat) => seat.key === key && seat.role === 'writer' && !seat.removed);
}

/** The keys whose records are accepted. A removed one is among them, for what it wrote before. */
export function writersOf(seats: readonly Seat[]): Set<PublicKey> {
  return new Set(seats.flatMap(({ key, role }) => (role === 'writer' ? key : [])));
}

/** Whether a key has a seat and has not been removed. */
export function isActive(seats: readonly Seat[], key: PublicKey): boolean {
  return seats.some((seat) => seat.key === key && !seat.removed);
}

/** A person is known by the key of their first computer. */
export function personOf({ key, owner }: Seat): PublicKey {
  return owner ?? key;
}

/** What a further computer goes by in the names of its versions. */
export function seatName(person: string, label: string): string {
  const name = `${person}@${label}`;
  return name.length > 64 ? [...name].slice(0, 32).join('') : name;
}

/** The keys to which a private project's key is sealed. */
export function readersOf(roster: { seats: Seat[]; invitations?: Invitation[] }): PublicKey[] {
  const open = roster.invitations?.filter(({ state }) => state === 'open') ?? [];
  return [...roster.seats.filter(({ removed }) => !removed), ...open].map(({ key }) => key);
}

/** Removes one computer. Its person's open invitations go too, since it may know their codes. */
export function withoutMember(roster: Roster, key: PublicKey, last: LogEnd[]): Roster {
  const seat = roster.members.find((one) => one.key === key);
  const members = roster.members.map((one) =>
    one === seat && !one.removed ? { ...one, removed: { last } } : one,
  );
  return revoking({ ...roster, members }, ({ owner }) => !!seat && owner === personOf(seat));
}

export function revoking(roster: Roster, chosen: (invitation: Invitation) => boolean): Roster {
  const invitations = roster.invitations?.map((one) =>
    one.state !== 'used' && chosen(one) ? { ...one, state: 'revoked' as const } : one,
  );
  return { ...roster, invitations };
}

/** Why this cannot be a member's name, or null. Names end up in `name:3`, shells and terminals. */
export function memberNameProblem(name: string): string | null {
  if (name.length > 64) return 'is longer than 64 characters';
  if (!/^[\p{L}\p{N}][\p{L}\p{M}\p{N}@._+-]*$/u.test(name)) {
    return 'must start with a letter or digit, and hold only those and @ . _ + -';
  }
  return null;
}
