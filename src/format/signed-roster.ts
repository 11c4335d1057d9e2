import { sha256 } from '@noble/hashes/sha2.js';
import { compareText, type ProjectId, type PublicKey, type RosterId } from '../core/ids.ts';
import { type Contact, type Host, type Roster, type Seat } from '../core/roster.ts';
import {
  asBuffer,
  bytes,
  checked,
  decode,
  encode,
  formatted,
  hex,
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
import { checkSignature, type Identity, SIGNATURE_BYTES, type Verified } from './signing.ts';
import { isAddress } from './text-forms.ts';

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
}

interface Envelope {
  body: Uint8Array;
  signature: Uint8Array;
  /** The first roster's body; null if this is it. */
  first: Uint8Array | null;
  /** Each is signed by the administrator before it, starting with the first roster's. */
  handovers: Handover[];
}

/** `roster` is the one that first names the new administrator. */
interface Handover {
  seq: number;
  roster: RosterId;
  to: PublicKey;
  signature: Uint8Array;
}

/** A roster as hosts see it. A `Membership` adds the names. */
export type SignedRoster = Verified<
  Body & { project: ProjectId; id: RosterId; envelope: Envelope; bytes: Uint8Array }
>;

const MARK_BYTES = 8;

const markOf = (id: RosterId) => id.slice(0, 2 * MARK_BYTES);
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
      earlier: list(hex(MARK_BYTES), LIMITS.earlierRosters),
      admin: publicKey,
      seats: list(
        struct<Seat>({
          key: publicKey,
          role: oneOf(['writer', 'reader']),
          removed: nullable(
            struct({ last: list(struct({ seq: integer(1), record: recordId }), LIMITS.logEnds) }),
          ),
        }),
        LIMITS.members,
      ),
      hosts: list(struct<Host>({ key: publicKey, contact: nullable(contactCodec) }), LIMITS.hosts),
      coding: struct({ needed: integer(1, 7), total: integer(1, 14) }),
      names: blob,
      keys: nullable(blob),
      inherits: list(projectId, 1000),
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
    handovers: list(struct({ seq: integer(), roster: rosterId, to: publicKey, signature }), 1000),
  }),
);

const handoverCodec = struct({
  project: projectId,
  index: integer(),
  seq: integer(),
  roster: rosterId,
  to: publicKey,
});

function projectIdOf(firstBody: Uint8Array): ProjectId {
  const digest = sha256.create().update(domain('project')).update(firstBody).digest();
  return asBuffer(digest).toString('hex') as ProjectId;
}

/** What the administrator decides, in the form that hosts see. */
export type Content = Omit<Body, 'project' | 'salt' | 'seq' | 'earlier' | 'inherits'>;

export function signFirstRoster(
  admin: Identity,
  content: Content,
  salt: Uint8Array,
  inherits: ProjectId[],
): SignedRoster {
  const body = encode(bodyCodec, {
    ...content,
    project: null,
    salt,
    seq: 1,
    earlier: [],
    inherits,
  });
  return sign(admin, body, { first: null, handovers: [] });
}

/** Follows `old`, and its rival too if one is given. Naming another administrator hands over. */
export function signNextRoster(
  admin: Identity,
  content: Content,
  old: SignedRoster,
  rival = old,
): SignedRoster {
  const { project, envelope } = old;
  const seq = Math.max(old.seq, rival.seq) + 1;
  const marks = new Set([...old.earlier, ...rival.earlier, markOf(old.id), markOf(rival.id)]);
  const earlier = [...marks].slice(-LIMITS.earlierRosters);
  const body = encode(bodyCodec, { ...old, ...content, seq, earlier });
  const handovers = [...envelope.handovers];
  if (content.admin !== admin.key) {
    const terms = { seq, roster: hashOf('roster', body), to: content.admin };
    const signed = encode(handoverCodec, { ...terms, project, index: handovers.length });
    handovers.push({ ...terms, signature: admin.sign('handover', signed) });
  }
  return sign(admin, body, { first: envelope.first ?? envelope.body, handovers });
}

function sign(admin: Identity, body: Uint8Array, chain: Omit<Envelope, 'body' | 'signature'>) {
  const signed = encode(envelopeCodec, { ...chain, body, signature: admin.sign('roster', body) });
  return verifyRoster(projectIdOf(chain.first ?? body), signed);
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

  const original = envelope.first ? decode(bodyCodec, first) : body;
  if (!original.keys !== !body.keys || original.inherits.join() !== body.inherits.join()) {
    throw new Malformed('it changes what only a first roster decides');
  }

  let [signer, admin] = [original.admin, original.admin];
  for (const [index, handover] of envelope.handovers.entries()) {
    checkSignature(
      'handover',
      admin,
      encode(handoverCodec, { ...handover, project, index }),
      handover.signature,
    );
    [signer, admin] = [admin, handover.to];
  }
  if (admin !== body.admin) throw new Malformed('its administrator was never handed the project');
  // The roster that hands over is the last one that the outgoing administrator signs.
  const id = hashOf('roster', envelope.body);
  const handsOver = envelope.handovers.at(-1)?.roster === id;
  checkSignature('roster', handsOver ? signer : admin, envelope.body, envelope.signature);
  return { ...body, project, id, envelope, bytes: signed } as SignedRoster;
}

/** Whether `roster` has every handover that `than` has. If not, a former administrator made it. */
function keepsHandovers(roster: SignedRoster, than: SignedRoster): boolean {
  const { handovers } = roster.envelope;
  return than.envelope.handovers.every((one, at) => one.roster === handovers[at]?.roster);
}

/** Everyone who has the same rosters takes the same one as the newest, and no handover is undone. */
export function isNewerRoster(roster: SignedRoster, than: SignedRoster | undefined): boolean {
  if (!than) return true;
  if (!keepsHandovers(roster, than)) return false;
  const handovers = roster.envelope.handovers.length - than.envelope.handovers.length;
  return (handovers || roster.seq - than.seq || compareText(roster.id, than.id)) > 0;
}

/** True for two rosters by the present administrator, neither made with knowledge of the other. */
export function areRivals(a: SignedRoster, b: SignedRoster): boolean {
  const follows = (one: SignedRoster, { id, seq }: SignedRoster) =>
    one.id === id || one.earlier.includes(markOf(id)) || one.seq - seq >= LIMITS.earlierRosters;
  return keepsHandovers(a, b) && keepsHandovers(b, a) && !follows(a, b) && !follows(b, a);
}
