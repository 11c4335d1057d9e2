import type { PublicKey } from './ids.ts';
import { purgesBeyond } from './purge.ts';
import { type Member, personOf, revoking, type Roster } from './roster.ts';

const FINALITY = ['open', 'expired', 'revoked', 'used'];

/**
 * What two copies of an administrator's home decided, put together; null if `older` adds nothing.
 * A removal or a purge stands. A host that either lists stays, since it may hold data that no other does.
 */
export function joinRosters(newer: Roster, older: Roster): Roster | null {
  const members = new Map(newer.members.map((member) => [member.key, member]));
  const taken = new Set(newer.members.map(({ name }) => name.toLowerCase()));
  let changed = false;
  for (const other of older.members) {
    const own = members.get(other.key);
    const joined = own ? joinSeats(own, other) : { ...other, name: freeName(other.name, taken) };
    members.set(other.key, joined);
    changed ||= joined !== own;
  }
  const hosts = older.hosts.filter(({ key }) => !newer.hosts.some((host) => host.key === key));
  const invitations = new Map(newer.invitations?.map((one) => [one.key, one]));
  for (const other of older.invitations ?? []) {
    const own = invitations.get(other.key);
    if (own && FINALITY.indexOf(own.state) >= FINALITY.indexOf(other.state)) continue;
    invitations.set(other.key, other);
    changed = true;
  }
  const purges = purgesBeyond(newer.purges ?? [], older.purges ?? []);
  if (!changed && hosts.length + purges.length === 0) return null;

  // A person's removal covers the computers and codes that only the other roster knows of.
  const gone = new Set([...removedPeople(newer), ...removedPeople(older)]);
  const admin = members.get(newer.admin);
  if (admin) gone.delete(personOf(admin));
  const joined = {
    ...newer,
    members: [...members.values()].map((one) =>
      gone.has(personOf(one)) ? { ...one, removed: one.removed ?? { last: [] } } : one,
    ),
    hosts: [...newer.hosts, ...hosts],
    invitations: [...invitations.values()],
    purges: [...(newer.purges ?? []), ...purges],
  };
  return revoking(joined, ({ owner }) => owner !== null && gone.has(owner));
}

function removedPeople({ members }: Roster): PublicKey[] {
  const present = new Set(members.filter(({ removed }) => !removed).map(personOf));
  return members.map(personOf).filter((person) => !present.has(person));
}

function joinSeats(own: Member, other: Member): Member {
  const role = other.role === 'writer' ? other.role : own.role;
  const removed = own.removed ?? other.removed;
  return role === own.role && removed === own.removed ? own : { ...own, role, removed };
}

/** `taken` holds names in lower case, and gains this one. */
export function freeName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let n = 2; taken.has(name.toLowerCase()); n++)
    name = `${[...wanted].slice(0, 28).join('')}+${n}`;
  taken.add(name.toLowerCase());
  return name;
}
