// The bytes of a roster. Format 2 adds invitations, further computers, members' amendments, IPv6,
// folders, buckets and purges. It is written only for a project that uses one of those, so the first
// release can read every other.

import type { ProjectId, PublicKey, RosterId } from '../core/ids.ts';
import type { Purge } from '../core/purge.ts';
import type { Host, Invitation, Roster, Seat } from '../core/roster.ts';
import { invitedNameCodec, logEndsCodec } from './amendment.ts';
import { storageHostCodec } from './bucket-codec.ts';
import { contactCodec } from './card.ts';
import {
  bytes,
  checked,
  type Codec,
  either,
  formatted,
  hex,
  integer,
  list,
  nullable,
  oneOf,
  optional,
  struct,
} from './codec.ts';
import { natural, projectId, publicKey, rosterId } from './fields.ts';
import { LIMITS } from './limits.ts';
import { purgeCodec } from './purges.ts';
import { SIGNATURE_BYTES } from './signing.ts';
import { isIPv6 } from './text-forms.ts';

export interface Body extends Omit<Roster, 'members'> {
  /** Null in the first roster, whose hash is the project id. */
  project: ProjectId | null;
  /** Makes every new project's id differ. */
  salt: Uint8Array;
  seq: number;
  /** The start of each earlier roster's id, which tells an older roster from a rival. */
  earlier: string[];
  seats: Seat[];
  /** A payload holding the members' names, in the order of their seats. */
  names: Uint8Array;
  /** For a private project, its keys sealed to each member. Null for a public one. */
  keys: Uint8Array | null;
  /** The projects whose history this one carries on. Their records count here too. */
  inherits: ProjectId[];
  invitations: Invitation[];
  /** The start of the id of each amendment that this roster or an earlier one has taken in. */
  absorbed: string[];
  purges: Purge[];
}

export interface Envelope {
  body: Uint8Array;
  signature: Uint8Array;
  /** The first roster's body; null if this is it. */
  first: Uint8Array | null;
  /** Each is signed by the administrator before it, starting with the first roster's. */
  handovers: Handover[];
  amendments: Uint8Array[];
}

/** `roster` is the one that first names the new administrator. */
interface Handover {
  seq: number;
  roster: RosterId;
  to: PublicKey;
  signature: Uint8Array;
}

const MARK_BYTES = 8;
export const markOf = (id: string) => id.slice(0, 2 * MARK_BYTES);

const repeats = (values: string[]) => new Set(values).size < values.length;
const signature = bytes(SIGNATURE_BYTES, SIGNATURE_BYTES);
const blob = bytes(LIMITS.rosterBytes);
const marks = list(hex<string>(MARK_BYTES), LIMITS.earlierRosters);
const role = oneOf(['writer', 'reader']);

const seatFields = { key: publicKey, role, removed: nullable(struct({ last: logEndsCodec })) };

const daemonCodec = struct<Host>({ key: publicKey, contact: nullable(contactCodec) });
const hostCodec = either(daemonCodec, {
  codec: storageHostCodec,
  fields: 3,
  takes: (host): host is Required<Host> => host.storage !== undefined,
});

const bodyFields = {
  project: nullable(projectId),
  salt: bytes(16, 16),
  seq: integer(1, 2 ** 32),
  earlier: marks,
  admin: publicKey,
  seats: list(struct<Seat>(seatFields), LIMITS.members),
  hosts: list(daemonCodec, LIMITS.hosts),
  coding: struct({ needed: integer(1, 7), total: integer(1, 14) }),
  names: blob,
  keys: nullable(blob),
  inherits: list(projectId, 1000),
};

const invitationCodec = struct<Invitation>({
  key: publicKey,
  owner: nullable(publicKey),
  role,
  expires: natural,
  state: oneOf(['open', 'used', 'revoked', 'expired']),
  name: invitedNameCodec,
});

/** An older format, which reads as if it had these values for the fields that it lacks. */
function lacking<T extends object, Rest>(codec: Codec<T>, rest: Rest): Codec<T & Rest> {
  return { write: (value) => codec.write(value), read: (raw) => ({ ...codec.read(raw), ...rest }) };
}

export function bodyFormat({ seats, hosts, invitations, absorbed, purges }: Body): number {
  if (hosts.some(({ contact, storage }) => storage ?? (contact && isIPv6(contact.address))))
    return 2;
  const added = invitations.length + absorbed.length + purges.length;
  return added > 0 || seats.some(({ owner }) => owner) ? 2 : 1;
}

export const bodyCodec = checked(
  formatted<Body>(
    'the roster',
    [
      lacking(struct(bodyFields), { invitations: [], absorbed: [], purges: [] }),
      struct<Body>({
        ...bodyFields,
        seats: list(struct<Seat>({ ...seatFields, owner: optional(publicKey) }), LIMITS.members),
        hosts: list(hostCodec, LIMITS.hosts),
        invitations: list(invitationCodec, LIMITS.members),
        absorbed: marks,
        purges: list(purgeCodec),
      }),
    ],
    bodyFormat,
  ),
  ({ seats, hosts, coding, invitations }) => {
    if (coding.needed > coding.total) return 'it needs more fragments than it stores';
    const lists = [seats, invitations, hosts];
    return lists.some((keyed) => repeats(keyed.map(({ key }) => key)))
      ? 'it lists a key twice'
      : null;
  },
);

const envelopeFields = {
  body: blob,
  signature,
  first: nullable(blob),
  handovers: list(struct({ seq: integer(), roster: rosterId, to: publicKey, signature }), 1000),
};

export const envelopeCodec = formatted<Envelope>(
  'the roster',
  [
    lacking(struct(envelopeFields), { amendments: [] }),
    struct<Envelope>({ ...envelopeFields, amendments: list(blob, LIMITS.amendments) }),
  ],
  ({ amendments }) => (amendments.length > 0 ? 2 : 1),
);
