import type { PublicKey } from '../core/ids.ts';
import { mayWrite } from '../core/roster.ts';
import { verifyBlock } from '../format/block.ts';
import { type Checkpoint, reopenCheckpoint } from '../format/checkpoint.ts';
import { Malformed } from '../format/codec.ts';
import { cutFragments, verifyFragment } from '../format/fragment.ts';
import { verifyLogHead } from '../format/log-head.ts';
import {
  MAX_FRAGMENTS_HELD,
  type Method,
  Refusal,
  type Reply,
  type Request,
} from '../format/messages.ts';
import { verifyRecord } from '../format/record.ts';
import { type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import { LARGE_BLOCK_BYTES } from '../replication/placement.ts';
import type { Caller } from '../transport/network.ts';
import type { ProjectHost } from './project-host.ts';

/** The most bytes of records in one reply, whatever the caller asks for. */
export const MAX_PAGE_BYTES = 4 * 2 ** 20;

type Handlers = {
  [M in Method]: (
    hosting: ProjectHost,
    caller: Caller,
    request: Request<M>,
  ) => Reply<M> | Promise<Reply<M>>;
};

export const HANDLERS: Handlers = {
  // Nothing here awaits, so taking the lease and reading the logs are one atomic step.
  news(hosting, caller, { roster, known, budget, lease, watch }) {
    if (watch) hosting.watchers.add(caller);
    return {
      ...rosterFor(hosting, roster),
      ...hosting.project.newsFor(known, Math.min(budget, MAX_PAGE_BYTES)),
      leased: lease === null || takeLease(hosting, caller, lease),
    };
  },

  async put(hosting, caller, request) {
    const { project, lease } = hosting;
    let changed = false;
    try {
      // A roster proves itself, and may be the one that makes its bearer a member.
      const offered = request.roster && verifyRoster(project.id, request.roster);
      if (offered) changed = await hosting.adoptRoster(offered, caller.key);
      if (request.records.length + request.heads.length === 0) return { stale: [] };
      const roster = authorise(hosting, caller.key);
      const records = request.records.map((bytes) => verifyRecord(roster, bytes));
      const heads = request.heads.map((bytes) => verifyLogHead(project.id, bytes));
      const kept = await project.keepLogs(records, heads);
      // The caller may be unable to reach the other hosts.
      if (kept.changed) hosting.wake(false);
      changed ||= kept.changed;
      return { stale: kept.stale };
    } finally {
      if (request.release) lease.release(caller.key + request.release);
      if (changed) hosting.notify(caller);
    }
  },

  lease(hosting, caller, { token, hold }) {
    if (hold) return hosting.lease.renew(caller.key + token);
    hosting.lease.release(caller.key + token);
    return false;
  },

  have: ({ project }, _, ids) => ({
    rosterId: project.roster?.id ?? null,
    held: ids.map((id) => project.blocks.holding(id)),
  }),

  async putBlock(hosting, caller, { id, bytes }) {
    authorise(hosting, caller.key);
    const { project } = hosting;
    const block = verifyBlock(id, bytes);
    for (const { slot, set } of project.blocks.fragments(id)) {
      if (set !== cutFragments(block, slot)(slot.index).set) project.blocks.dropDamaged(id, slot);
    }
    if (!project.blocks.whole(id)) await project.keepPiece(id, null, bytes);
    return true;
  },

  async putFragment(hosting, caller, { id, bytes }) {
    const { project } = hosting;
    // Nothing here can prove a fragment true, so hosts cut their own from blocks they have checked.
    authoriseWriter(hosting, caller.key);
    const { slot, size } = verifyFragment(id, bytes);
    if (size < LARGE_BLOCK_BYTES) throw new Malformed('a small block is kept whole');
    if (project.blocks.fragments(id).length >= MAX_FRAGMENTS_HELD) {
      throw new Refusal('failed', 'it has other fragments of a block to put in order first');
    }
    await project.keepPiece(id, slot, bytes);
    return true;
  },

  getBlock({ project: { blocks } }, _, id) {
    const whole = blocks.whole(id)?.bytes ?? null;
    return { whole, fragments: whole ? [] : blocks.fragments(id).map(({ bytes }) => bytes) };
  },

  compare(hosting, caller, { roster, ranges, nodes }) {
    const { blocks, logDigest } = hosting.project;
    // A stranger gets no list of blocks, since some may be from a commit that never happened.
    const asked = hosting.isHost(caller.key) ? nodes : [];
    return {
      ...rosterFor(hosting, roster),
      logs: logDigest,
      nodes: asked.map(({ prefix, digest }) =>
        blocks.summary.digest(prefix, ranges) === digest
          ? { type: 'same' }
          : blocks.summary.node(prefix, ranges),
      ),
    };
  },

  offer(hosting, caller, keys) {
    authorise(hosting, caller.key);
    if (keys.filter((key) => hosting.addLead(key, caller.key)).length > 0) hosting.wake(false);
    return true;
  },

  async checkpoints({ checkpoints, project }) {
    const all = (await checkpoints.all()).map(({ checkpoint }) => checkpoint);
    const isBacked = (one: Checkpoint) => one.frontier.every((id) => project.records.isApplied(id));
    return all.filter(isBacked).map(({ bytes }) => bytes);
  },

  getPart: ({ checkpoints }, _, part) => checkpoints.getPart(part),

  async putPart(hosting, caller, part) {
    const { project, checkpoints } = hosting;
    const roster = authoriseWriter(hosting, caller.key);
    if (!project.hasRoomToSpare(part.bytes.length))
      throw new Refusal('full', 'its quota leaves no room for a checkpoint');
    await checkpoints.putPart(roster, caller.key, part);
    // A purge may have come meanwhile.
    if (part.purges !== project.purges.digest) await checkpoints.clear(project.roster);
    return true;
  },

  async putCheckpoint(hosting, caller, bytes) {
    const checkpoint = reopenCheckpoint(bytes);
    if (checkpoint.writer !== caller.key) throw notAMember();
    if (!checkpoint.frontier.every((id) => hosting.project.records.isApplied(id)))
      throw new Refusal('incomplete', 'it lacks a record that the checkpoint names');
    await hosting.checkpoints.put(authoriseWriter(hosting, caller.key), checkpoint);
    return true;
  },
};

function rosterFor({ project: { roster } }: ProjectHost, known: string | null) {
  return {
    rosterId: roster?.id ?? null,
    roster: roster && roster.id !== known ? roster.bytes : null,
  };
}

function notAMember(): Refusal {
  return new Refusal('not-a-member', 'it takes writes only from members');
}

function authorise(hosting: ProjectHost, caller: PublicKey): SignedRoster {
  const { roster } = hosting.project;
  if (!roster || !hosting.isHost(hosting.self)) {
    throw new Refusal('not-listed', 'its roster does not list it as a host');
  }
  if (!mayWrite(roster.seats, caller) && !hosting.isHost(caller)) throw notAMember();
  return roster;
}

function authoriseWriter(hosting: ProjectHost, caller: PublicKey): SignedRoster {
  const roster = authorise(hosting, caller);
  if (!mayWrite(roster.seats, caller)) throw notAMember();
  return roster;
}

/** Only members can keep others waiting. Anyone else is not refused, and holds nothing. */
function takeLease(
  { project: { roster }, lease }: ProjectHost,
  caller: Caller,
  token: string,
): boolean {
  return !roster || !mayWrite(roster.seats, caller.key) || lease.take(caller.key + token);
}
