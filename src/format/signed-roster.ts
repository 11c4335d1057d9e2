import { sha256 } from '@noble/hashes/sha2.js';
import {
  compareText,
  type ProjectId,
  type PublicKey,
  type RecordId,
  type RosterId,
} from '../core/ids.ts';
import {
  type Contact,
  type Host,
  type Member,
  memberNameProblem,
  type Roster,
  type Seat,
} from '../core/roster.ts';
import {
  asBuffer,
  bytes,
  checked,
  decode,
  encode,
  formatted,
  integer,
  list,
  Malformed,
  nullable,
  oneOf,
  struct,
  text,
} from './codec.ts';
import { projectId, publicKey, recordId, rosterId } from './fields.ts';
import { domain, hashOf } from './hash.ts';
import { LIMITS } from './limits.ts';
import { openPayload, storedPayload } from './payload.ts';
import { checkSignature, type Identity, SIGNATURE_BYTES, type Verified } from './signing.ts';
import { isAddress } from './text-forms.ts';

interface Body extends Omit<Roster, 'members'> {
  /** Null in the first roster, whose hash is the project id. */
  project: ProjectId | null;
  /** Makes every new project's id differ. */
  salt: Uint8Array;
  seq: number;
  previous: RosterId | null;
  seats: Seat[];
  /** A payload holding the members' names, in the order of their seats. */
  names: Uint8Array;
  /** For a private project, its keys sealed to each member. Null for a public one. */
  keys: Uint8Array | null;
  /** The project whose history this one carries on, up to the given records. */
  inherits: { project: ProjectId; records: RecordId[] } | null;
}

interface Envelope {
  body: Uint8Array;
  signature: Uint8Array;
  /** The first roster's body; null if this is it. */
  first: Uint8Array | null;
  /** Each is signed by the administrator before it, starting with the first roster's. */
  handovers: { seq: number; to: PublicKey; signature: Uint8Array }[];
}

/** A roster as hosts see it. `membersOf` adds the names. */
export type SignedRoster = Verified<
  Body & { project: ProjectId; id: RosterId; envelope: Envelope; bytes: Uint8Array }
>;

const repeats = (values: string[]) => new Set(values).size < values.length;
const signature = bytes(SIGNATURE_BYTES, SIGNATURE_BYTES);
const blob = bytes(LIMITS.rosterBytes);

const contactCodec = struct<Contact>({
  address: checked(text(253), (address) => (isAddress(address) ? null : 'a bad host address')),
  port: integer(1, 65535),
});

const bodyCodec = formatted(
  'the roster',
  checked(
    struct<Body>({
      project: nullable(projectId),
      salt: bytes(16, 16),
      seq: integer(1, 2 ** 32),
      previous: nullable(rosterId),
      admin: publicKey,
      seats: list(
        struct<Seat>({
          key: publicKey,
          role: oneOf(['writer', 'reader']),
          removed: nullable(struct({ last: list(recordId, 100) })),
        }),
        LIMITS.members,
      ),
      hosts: list(struct<Host>({ key: publicKey, contact: nullable(contactCodec) }), LIMITS.hosts),
      coding: struct({ needed: integer(1, 7), total: integer(1, 14) }),
      names: blob,
      keys: nullable(blob),
      inherits: nullable(struct({ project: projectId, records: list(recordId) })),
    }),
    ({ seats, hosts, coding }) => {
      if (coding.needed > coding.total) return 'it needs more fragments than it stores';
      const twice = [seats, hosts].some((keyed) => repeats(keyed.map(({ key }) => key)));
      return twice ? 'it lists a key twice' : null;
    },
  ),
);

const envelopeCodec = formatted(
  'the roster',
  struct<Envelope>({
    body: blob,
    signature,
    first: nullable(blob),
    handovers: list(struct({ seq: integer(), to: publicKey, signature }), 1000),
  }),
);

const namesCodec = checked(list(text(256)), (names) =>
  repeats(names) || names.some(memberNameProblem) ? 'it has a bad or repeated name' : null,
);

const handoverCodec = struct({
  project: projectId,
  index: integer(),
  seq: integer(),
  to: publicKey,
});

function projectIdOf(firstBody: Uint8Array): ProjectId {
  const digest = sha256.create().update(domain('project')).update(firstBody).digest();
  return asBuffer(digest).toString('hex') as ProjectId;
}

function contentOf({ members, ...rest }: Roster) {
  const names = members.map(({ name }) => name);
  return { ...rest, seats: members, names: storedPayload(encode(namesCodec, names)) };
}

function sign(admin: Identity, fields: Body, chain: Omit<Envelope, 'body' | 'signature'>) {
  const body = encode(bodyCodec, fields);
  const signed = encode(envelopeCodec, { ...chain, body, signature: admin.sign('roster', body) });
  return verifyRoster(projectIdOf(chain.first ?? body), signed);
}

export function signFirstRoster(admin: Identity, roster: Roster, salt: Uint8Array): SignedRoster {
  const start = { project: null, salt, seq: 1, previous: null, keys: null, inherits: null };
  return sign(admin, { ...start, ...contentOf(roster) }, { first: null, handovers: [] });
}

export function signNextRoster(admin: Identity, old: SignedRoster, roster: Roster): SignedRoster {
  const { first, body, handovers } = old.envelope;
  const next = { ...old, ...contentOf(roster), seq: old.seq + 1, previous: old.id };
  return sign(admin, next, { first: first ?? body, handovers });
}

export function verifyRoster(project: ProjectId, signed: Uint8Array): SignedRoster {
  if (signed.length > LIMITS.rosterBytes) throw new Malformed('it is too large for a roster');
  const envelope = decode(envelopeCodec, signed);
  const first = envelope.first ?? envelope.body;
  if (projectIdOf(first) !== project) throw new Malformed('it belongs to another project');
  const body = decode(bodyCodec, envelope.body);
  if (body.project !== (envelope.first ? project : null)) {
    throw new Malformed('it belongs to another project');
  }

  let admin = envelope.first ? decode(bodyCodec, first).admin : body.admin;
  let signer = admin;
  for (const [index, { to, seq, signature: proof }] of envelope.handovers.entries()) {
    checkSignature('handover', admin, encode(handoverCodec, { project, index, seq, to }), proof);
    [signer, admin] = [admin, to];
  }
  if (admin !== body.admin) throw new Malformed('its administrator was never handed the project');
  // The roster that hands over is the last one that the outgoing administrator signs.
  const handsOver = envelope.handovers.at(-1)?.seq === body.seq;
  checkSignature('roster', handsOver ? signer : admin, envelope.body, envelope.signature);

  const id = hashOf('roster', envelope.body);
  return { ...body, project, id, envelope, bytes: signed } as SignedRoster;
}

/** A total order, so that everyone who has the same rosters takes the same one as the newest. */
export function isNewerRoster(roster: SignedRoster, than: SignedRoster | undefined): boolean {
  if (!than) return true;
  const handovers = roster.envelope.handovers.length - than.envelope.handovers.length;
  return (handovers || roster.seq - than.seq || compareText(roster.id, than.id)) > 0;
}

export function membersOf({ seats, names }: SignedRoster): Member[] {
  const opened = decode(namesCodec, openPayload(names));
  return seats.map((seat, at) => {
    const name = opened[at];
    if (name === undefined) throw new Malformed('a member has no name');
    return { ...seat, name };
  });
}
