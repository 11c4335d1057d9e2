import { sha256 } from '@noble/hashes/sha2.js';
import { type Amended, amendRoster } from '../core/amend-roster.ts';
import { compareText, type ProjectId, type PublicKey, type RosterId } from '../core/ids.ts';
import { type SignedAmendment, verifyAmendment } from './amendment.ts';
import { asBuffer, decode, encode, integer, Malformed, struct } from './codec.ts';
import { projectId, publicKey, rosterId } from './fields.ts';
import { domain, hashOf } from './hash.ts';
import { LIMITS } from './limits.ts';
import {
  type Body,
  bodyCodec,
  bodyFormat,
  type Envelope,
  envelopeCodec,
  markOf,
} from './roster-codec.ts';
import { checkSignature, type Identity, type Verified } from './signing.ts';

/** What the administrator signed. */
interface Signed {
  project: ProjectId;
  body: Body;
  bodyId: RosterId;
  envelope: Envelope;
}

/**
 * A roster as hosts see it, with its amendments applied to its seats and invitations. A `Membership`
 * adds the names. Its `id` covers the amendments too.
 */
export type SignedRoster = Verified<
  Body & Signed & Amended<SignedAmendment> & { id: RosterId; bytes: Uint8Array }
>;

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
export type Content = Omit<Body, 'project' | 'salt' | 'seq' | 'earlier' | 'inherits' | 'absorbed'>;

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
    absorbed: [],
  });
  return sign(admin, body, { first: null, handovers: [] });
}

/** A roster, with those of its amendments that the next one's content takes in. */
export interface Predecessor {
  roster: SignedRoster;
  absorbable: readonly SignedAmendment[];
}

/** Follows a roster, and its rival too if one is given. Naming another administrator hands over. */
export function signNextRoster(
  admin: Identity,
  content: Content,
  first: Predecessor,
  second = first,
): SignedRoster {
  const [old, rival] = [first.roster, second.roster];
  const { project, envelope } = old;
  const seq = Math.max(old.seq, rival.seq) + 1;
  const marks = new Set([
    ...old.earlier,
    ...rival.earlier,
    markOf(old.bodyId),
    markOf(rival.bodyId),
  ]);
  const earlier = [...marks].slice(-LIMITS.earlierRosters);
  const amendments = [...old.amendments, ...rival.amendments];
  const taken = [...first.absorbable, ...second.absorbable].map(({ id }) => markOf(id));
  const absorbed = [...new Set([...old.absorbed, ...rival.absorbed, ...taken])].slice(
    -LIMITS.earlierRosters,
  );
  const body = encode(bodyCodec, { ...old, ...content, seq, earlier, absorbed });
  const handovers = [...envelope.handovers];
  if (content.admin !== admin.key) {
    const terms = { seq, roster: hashOf('roster', body), to: content.admin };
    const signed = encode(handoverCodec, { ...terms, project, index: handovers.length });
    handovers.push({ ...terms, signature: admin.sign('handover', signed) });
  }
  const next = sign(admin, body, { first: envelope.first ?? envelope.body, handovers });
  return withAmendments(next, amendments);
}

function sign(admin: Identity, body: Uint8Array, chain: Pick<Envelope, 'first' | 'handovers'>) {
  const signature = admin.sign('roster', body);
  const signed = encode(envelopeCodec, { ...chain, body, signature, amendments: [] });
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
  const amendments = envelope.amendments.map((one) => verifyAmendment(project, one));
  return withAmendments({ project, body, bodyId: id, envelope }, amendments);
}

/**
 * The same signed roster with these amendments, leaving out those that it has absorbed and those
 * that no key of its own made. Where there are too many, the first ones stay, and no one person
 * can use up the room.
 */
export function withAmendments(roster: Signed, offered: readonly SignedAmendment[]): SignedRoster {
  const { project, body, bodyId } = roster;
  const absorbed = new Set(offered.length > 0 ? body.absorbed : []);
  const waiting = offered.filter(({ id }) => !absorbed.has(markOf(id)));
  const unique = [...new Map(waiting.map((one) => [one.id, one])).values()];
  const all = amendRoster(body, unique);
  const kept = fitting(roster.envelope, unique, all.origins);
  const amended = kept.length === all.amendments.length ? all : amendRoster(body, kept);
  const ids = amended.amendments.map(({ id }) => id).sort();
  const envelope = { ...roster.envelope, amendments: amended.amendments.map(({ bytes }) => bytes) };
  const id = ids.length > 0 ? hashOf('roster', [bodyId, ...ids].join()) : bodyId;
  const bytes = encode(envelopeCodec, envelope);
  return { ...body, ...amended, project, body, bodyId, envelope, id, bytes } as SignedRoster;
}

function fitting(
  envelope: Envelope,
  amendments: SignedAmendment[],
  origins: Map<PublicKey, PublicKey>,
): SignedAmendment[] {
  if (amendments.length === 0) return [];
  const kept: SignedAmendment[] = [];
  const shares = new Map<PublicKey, { count: number; bytes: number }>();
  let room = LIMITS.rosterBytes - encode(envelopeCodec, { ...envelope, amendments: [] }).length;
  for (const one of amendments) {
    const [origin, size] = [origins.get(one.signer), one.bytes.length + 8];
    if (!origin || kept.length >= LIMITS.amendments || size > room) continue;
    const { count, bytes } = shares.get(origin) ?? { count: 0, bytes: 0 };
    if (count >= LIMITS.amendmentsByOne || bytes + size > LIMITS.amendmentBytesByOne) continue;
    kept.push(one);
    shares.set(origin, { count: count + 1, bytes: bytes + size });
    room -= size;
  }
  return kept;
}

export function isUnderstood({ amendment }: SignedAmendment): boolean {
  return amendment.type !== 'unknown';
}

/** 1 if the first release can read it. */
export function rosterFormat({ body, amendments }: SignedRoster): number {
  return amendments.length > 0 ? 2 : bodyFormat(body);
}

/** Whether `roster` has every handover that `than` has. If not, a former administrator made it. */
function keepsHandovers(roster: SignedRoster, than: SignedRoster): boolean {
  const { handovers } = roster.envelope;
  return than.envelope.handovers.every((one, at) => one.roster === handovers[at]?.roster);
}

/**
 * Everyone who has the same rosters takes the same one as the newest. No handover is undone, and a
 * roster that does not know of a purge does not displace one that does.
 */
export function isNewerRoster(roster: SignedRoster, than: SignedRoster | undefined): boolean {
  if (!than) return true;
  if (!keepsHandovers(roster, than)) return false;
  const handovers = roster.envelope.handovers.length - than.envelope.handovers.length;
  const purges = roster.purges.length - than.purges.length;
  return (
    (handovers || purges || roster.seq - than.seq || compareText(roster.bodyId, than.bodyId)) > 0
  );
}

/** True for two rosters by the present administrator, neither made with knowledge of the other. */
export function areRivals(a: SignedRoster, b: SignedRoster): boolean {
  const follows = (one: SignedRoster, { bodyId, seq }: SignedRoster) =>
    one.bodyId === bodyId ||
    one.earlier.includes(markOf(bodyId)) ||
    one.seq - seq >= LIMITS.earlierRosters;
  return keepsHandovers(a, b) && keepsHandovers(b, a) && !follows(a, b) && !follows(b, a);
}
