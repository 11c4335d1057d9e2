import type { BlockId, PublicKey } from '../core/ids.ts';
import { PastError } from '../core/past-error.ts';
import { mayWrite } from '../core/roster.ts';
import type { Caller } from '../dht/network.ts';
import { verifyBlock } from '../format/block.ts';
import { encode } from '../format/codec.ts';
import { verifyLogHead } from '../format/log-head.ts';
import { type Method, noticeCodec, Refusal, type Reply, type Request } from '../format/messages.ts';
import { verifyRecord } from '../format/record.ts';
import { type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import type { HostedProject } from './hosted-project.ts';
import type { Lease } from './lease.ts';

/** The most bytes of records in one reply, whatever the caller asks for. */
const MAX_PAGE_BYTES = 4 * 2 ** 20;

/** One accepted project, with what the host keeps for it in memory. */
export interface Hosting {
  self: PublicKey;
  project: HostedProject;
  lease: Lease;
  watchers: Set<Caller>;
  log(line: string): void;
}

type Handlers = {
  [M in Method]: (
    hosting: Hosting,
    caller: Caller,
    request: Request<M>,
  ) => Reply<M> | Promise<Reply<M>>;
};

export const HANDLERS: Handlers = {
  // Nothing here awaits, so taking the lease and reading the logs are one atomic step.
  news(hosting, caller, { roster: rosterId, known, budget, lease, watch }) {
    const { project, watchers } = hosting;
    const { roster } = project;
    if (watch) watchers.add(caller);
    return {
      rosterId: roster?.id ?? null,
      roster: roster && roster.id !== rosterId ? roster.bytes : null,
      leased: lease === null || takeLease(hosting, caller, lease),
      ...project.newsFor(known, Math.min(budget, MAX_PAGE_BYTES)),
    };
  },

  async put(hosting, caller, request) {
    const { project, lease } = hosting;
    // A roster proves itself, and may be the one that makes its bearer a member.
    let changed =
      !!request.roster && (await project.keepRoster(verifyRoster(project.id, request.roster)));
    let stale: PublicKey[] = [];
    try {
      if (request.records.length + request.heads.length > 0) {
        const { seats } = authorise(hosting, caller);
        const records = request.records.map((bytes) => verifyRecord(project.id, bytes));
        const heads = request.heads.map((bytes) => verifyLogHead(project.id, bytes));
        // A removed member's records are still taken from others, whose own may follow them.
        const writers = new Set(
          seats.filter(({ role }) => role === 'writer').map(({ key }) => key),
        );
        if (!records.every(({ writer }) => writers.has(writer))) {
          throw new Refusal('not-a-member', "a record's writer is not a member");
        }
        const kept = await project.keepLogs(records, heads);
        [changed, stale] = [changed || kept.changed, kept.stale];
      }
    } finally {
      if (request.release) lease.release(caller.key + request.release);
      if (changed) notify(hosting, caller);
    }
    return { stale };
  },

  lease(hosting, caller, { token, hold }) {
    if (hold) return hosting.lease.renew(caller.key + token);
    hosting.lease.release(caller.key + token);
    return false;
  },

  have: ({ project }, _, ids) => ids.map((id) => project.blocks.has(id)),

  async putBlock(hosting, caller, { id, bytes }) {
    authorise(hosting, caller);
    await hosting.project.blocks.write(verifyBlock(id, bytes));
    return true;
  },

  getBlock: (hosting, _, id) => readBlock(hosting, id),
};

function authorise({ self, project: { roster } }: Hosting, caller: Caller): SignedRoster {
  const isHost = (key: PublicKey) => roster?.hosts.some((host) => host.key === key);
  if (!roster || !isHost(self))
    throw new Refusal('not-listed', 'its roster does not list it as a host');
  if (!mayWrite(roster.seats, caller.key) && !isHost(caller.key)) {
    throw new Refusal('not-a-member', 'it takes writes only from members');
  }
  return roster;
}

/** Only members can keep others waiting. Anyone else is not refused, and holds nothing. */
function takeLease(
  { project: { roster }, lease }: Hosting,
  caller: Caller,
  token: string,
): boolean {
  return !roster || !mayWrite(roster.seats, caller.key) || lease.take(caller.key + token);
}

function notify({ project, watchers }: Hosting, cause: Caller): void {
  const notice = encode(noticeCodec, project.id);
  for (const watcher of watchers) if (watcher !== cause) watcher.notify(notice);
}

/** A damaged block is dropped, so that the next repair sees it missing and puts it back. */
function readBlock(hosting: Hosting, id: BlockId): Uint8Array | null {
  const { blocks } = hosting.project;
  if (!blocks.has(id)) return null;
  try {
    return blocks.read(id).bytes;
  } catch (error) {
    if (!(error instanceof PastError)) throw error;
    hosting.log(`dropped block ${id}, which was damaged`);
    blocks.remove(id);
    return null;
  }
}
