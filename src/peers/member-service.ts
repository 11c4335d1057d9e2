// A member's computer answers other members as a host would, from its own store.

import type { ProjectId } from '../core/ids.ts';
import { PastError } from '../system/past-error.ts';
import { isActive, mayWrite } from '../core/roster.ts';
import type { Caller } from '../transport/network.ts';
import { verifyBlock } from '../format/block.ts';
import { decode, encode, Malformed } from '../format/codec.ts';
import { verifyLogHead } from '../format/log-head.ts';
import type { MemberMethod } from '../format/member-messages.ts';
import { Removed } from '../format/membership.ts';
import { mergeRosters } from '../format/merge-rosters.ts';
import {
  answerCodec,
  maxRequestBytes,
  Refusal,
  type Reply,
  type Request,
  requestCodec,
} from '../format/messages.ts';
import { type LogRecord, verifyRecord } from '../format/record.ts';
import { verifyRoster } from '../format/signed-roster.ts';
import { MAX_PAGE_BYTES } from '../host/handlers.ts';
import { refusalFor } from '../host/host-service.ts';
import { Lease } from '../replication/lease.ts';
import { applyPending } from '../store/apply-pending.ts';
import { ifSound } from '../store/database.ts';
import type { Project } from '../store/project.ts';
import type { Store } from '../store/store.ts';
import { adoptRoster, isShutOut } from '../sync/roster-memory.ts';
import { NotFetched } from '../system/not-fetched.ts';

interface Asked {
  project: Project;
  caller: Caller;
  lease: Lease;
  /** To be called when the project has gained something. */
  changed: () => void;
}

type Handlers = {
  [M in MemberMethod]: (asked: Asked, request: Request<M>) => Reply<M> | Promise<Reply<M>>;
};

const HANDLERS: Handlers = {
  // Nothing here awaits, so taking the lease and reading the logs are one atomic step.
  news({ project, caller, lease }, request) {
    const { records, roster } = project;
    const frontier = records.frontier();
    const shared = request.known.filter((id) => records.isApplied(id));
    const lacking = request.budget > 0 ? records.beyond(shared) : [];
    const page: LogRecord[] = [];
    let room = Math.min(request.budget, MAX_PAGE_BYTES);
    for (const id of lacking) {
      if (room <= 0) break;
      page.push(project.purges.redact(records.get(id)));
      room -= page.at(-1)?.bytes.length ?? 0;
    }
    const heads = [...new Set(page.map(({ writer }) => writer))].flatMap(
      (writer) => records.logHead(writer) ?? [],
    );
    const token = mayWrite(roster.seats, caller.key) ? request.lease : null;
    return {
      rosterId: roster.id,
      roster: roster.id === request.roster ? null : roster.bytes,
      leased: token === null || lease.take(caller.key + token),
      records: page.map(({ bytes }) => bytes),
      heads: heads.map(({ bytes }) => bytes),
      more: page.length < lacking.length,
      frontier,
      shared,
    };
  },

  async put({ project, changed }, request) {
    const offered = request.records
      .map((bytes) => verifyRecord(project.roster, bytes))
      .filter((record) => !project.records.isBehindFloor(record));
    const heads = request.heads.map((bytes) => verifyLogHead(project.id, bytes));
    if (![...offered, ...heads].every(({ writer }) => project.members.has(writer))) {
      throw new Refusal('not-a-member', "a record's writer is not a member");
    }
    await project.change(({ records }) => {
      for (const record of offered) records.hold(project.purges.redact(record));
      for (const head of heads) records.keepLogHead(head);
    });
    // A shallow home fetches what they build on at its next exchange.
    const applied = await applyPending(project).catch((error: unknown) => {
      if (!(error instanceof NotFetched)) throw error;
    });
    if (applied?.records.length !== 0) changed();
    if (offered.every(({ id }) => project.records.isApplied(id))) return { stale: [] };
    throw new Refusal('incomplete', 'it lacks an earlier record or a block');
  },

  lease({ caller, lease }, { token, hold }) {
    if (hold) return lease.renew(caller.key + token);
    lease.release(caller.key + token);
    return false;
  },

  have: ({ project }, ids) => ({
    rosterId: project.roster.id,
    held: ids.map((id) => ({ whole: project.blocks.has(id), slots: [] })),
  }),

  async putBlock({ project }, { id, bytes }) {
    if (!project.purges.hasErased(id)) await project.blocks.write(verifyBlock(id, bytes));
    return true;
  },

  getBlock: ({ project }, id) => ({
    whole: project.purges.hasErased(id)
      ? null
      : (ifSound(() => project.blocks.read(id))?.bytes ?? null),
    fragments: [],
  }),
};

export class MemberService {
  private readonly leases = new Map<ProjectId, Lease>();

  constructor(
    private readonly store: Store,
    private readonly log: (line: string) => void,
    /** Hears when another member has brought something new. */
    readonly onChange: (project: ProjectId) => void,
  ) {}

  /** Undefined unless this computer is one of its members. */
  project(id: ProjectId): Project | undefined {
    try {
      const project = this.store.project(id);
      return project?.membership().own?.removed === null && !isShutOut(project)
        ? project
        : undefined;
    } catch (error) {
      if (error instanceof PastError) return undefined;
      throw error;
    }
  }

  async projects(): Promise<Project[]> {
    return (await this.store.projectIds()).flatMap((id) => this.project(id) ?? []);
  }

  async handle<M extends MemberMethod>(
    caller: Caller,
    method: M,
    data: Uint8Array,
  ): Promise<Uint8Array> {
    const codec = answerCodec(method);
    try {
      if (data.length > maxRequestBytes(method)) throw new Malformed('it is too large');
      const { project: id, value } = decode(requestCodec(method), data);
      if (method === 'put')
        await this.takeRoster(this.project(id), caller, value as Request<'put'>);
      const project = this.project(id);
      // A stranger is not told whether the project is here.
      if (!project || !isActive(project.roster.seats, caller.key)) {
        throw new Refusal('not-a-member', 'it answers only members');
      }
      const lease = this.leases.get(id) ?? new Lease(project.world.clock);
      this.leases.set(id, lease);
      const asked = { project, caller, lease, changed: () => this.onChange(id) };
      return encode(codec, { type: 'done', value: await HANDLERS[method](asked, value) });
    } catch (error) {
      const { reason, message } = refusalFor(error, this.log);
      return encode(codec, { type: 'refused', reason, detail: message.slice(0, 300) });
    }
  }

  /** A roster proves itself, and may be the one that makes its bearer a member. */
  private async takeRoster(
    project: Project | undefined,
    caller: Caller,
    { roster }: Request<'put'>,
  ) {
    if (!project || !roster) return;
    const before = project.roster;
    const bearer = { key: caller.key, time: project.world.clock.now() };
    try {
      const offered = verifyRoster(project.id, roster);
      await adoptRoster(project, () => mergeRosters(project.roster, offered, bearer));
    } catch (error) {
      if (error instanceof Removed) this.onChange(project.id);
      else if (isActive(before.seats, caller.key)) throw error;
    }
    if (project.roster !== before) this.onChange(project.id);
  }
}
