import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { ProjectId, PublicKey } from '../core/ids.ts';
import { decode, encode, Malformed } from '../format/codec.ts';
import {
  answerCodec,
  maxRequestBytes,
  type Method,
  Refusal,
  type Request,
  requestCodec,
} from '../format/messages.ts';
import { Database, Rows } from '../store/database.ts';
import { projectsIn } from '../store/salvage.ts';
import { explainError } from '../system/explain-error.ts';
import { errorMessage, PastError } from '../system/past-error.ts';
import { list } from '../system/phrases.ts';
import type { KeyValues, World } from '../system/world.ts';
import type { Caller } from '../transport/network.ts';
import { Admission, type Ticket } from './admission.ts';
import { AllowList } from './allow-list.ts';
import { HANDLERS, MAX_PAGE_BYTES } from './handlers.ts';
import { type HostedProject, storedProjects } from './hosted-project.ts';
import { type HostContext, ProjectHost } from './project-host.ts';
import { recoverHosted } from './recover-host.ts';

const USUAL_BLOCK_BYTES = 2 ** 20;

/** A storage host. It trusts no caller, and needs no trust itself. */
export class HostService {
  readonly allowed: AllowList;
  private readonly projects = new Map<ProjectId, ProjectHost>();
  private readonly admission: Admission;

  private constructor(readonly context: HostContext & { database: Database<KeyValues> }) {
    this.allowed = new AllowList(context.world.disk, context.directory);
    this.admission = new Admission(context.world.clock);
  }

  static async open(
    world: World,
    self: PublicKey,
    directory: string,
    log: (line: string) => void,
  ): Promise<HostService> {
    world.disk.makeDirectory(directory, 0o700);
    const context = { world, self, directory, log, onWork() {} };
    const database = await Database.open(join(directory, 'db'), world.disk, {
      existed: () => existsSync(join(directory, 'blocks')),
      async rebuild(fresh, damaged, { problems, keptIn }) {
        const outcomes: string[] = [];
        for (const id of await projectsIn(damaged.level)) {
          const { project } = new ProjectHost(id, { ...context, database: fresh });
          outcomes.push(await recoverHosted(project, damaged));
        }
        log(`the host's database was damaged (${list(problems)}); its files are kept in ${keptIn}`);
        for (const outcome of outcomes) log(outcome);
        log('members and other hosts put back what is missing when they next sync');
      },
    });
    const { readOnly } = database.level;
    if (!readOnly) return new HostService({ ...context, database });
    await database.level.close();
    throw readOnly.cause;
  }

  async handle<M extends Method>(caller: Caller, method: M, data: Uint8Array): Promise<Uint8Array> {
    const codec = answerCodec(method);
    let ticket: Ticket | undefined;
    try {
      if (data.length > maxRequestBytes(method)) throw new Malformed('it is too large');
      const { project, value } = decode(requestCodec(method), data);
      const hosting = this.accepted(project);
      if (!hosting) throw new Refusal('not-allowed', 'it does not accept this project');
      const expected = expectedBytes(method, value);
      ticket = await this.admission.admit(project, caller.key, data.length, expected);
      await this.context.world.clock.yieldIfBusy();
      const reply = encode(codec, {
        type: 'done',
        value: await HANDLERS[method](hosting, caller, value),
      });
      ticket.resize(reply.length);
      return reply;
    } catch (error) {
      const { reason, message } = refusalFor(error, this.context.log);
      return encode(codec, { type: 'refused', reason, detail: message.slice(0, 300) });
    } finally {
      const release = () => ticket?.release();
      if (ticket) Promise.resolve(caller.drained?.()).then(release, release);
    }
  }

  disconnected(caller: Caller): void {
    for (const { watchers } of this.projects.values()) watchers.delete(caller);
  }

  /** Every accepted project. */
  hosted(): HostedProject[] {
    return this.allowed.projects().map((id) => this.hosting(id).project);
  }

  /** Undefined unless the owner accepts the project at this moment. */
  accepted(id: ProjectId): ProjectHost | undefined {
    const terms = this.allowed.terms(id);
    return terms ? this.hosting(id).apply(terms) : undefined;
  }

  /** Projects that are no longer accepted, but still take up space. */
  async denied(): Promise<ProjectHost[]> {
    const stored = await storedProjects(new Rows(this.context.database, '')).keys();
    return stored.filter((id) => !this.allowed.has(id)).map((id) => this.hosting(id));
  }

  close(): Promise<void> {
    return this.context.database.level.close();
  }

  private hosting(id: ProjectId): ProjectHost {
    const hosting = this.projects.get(id) ?? new ProjectHost(id, this.context);
    this.projects.set(id, hosting);
    return hosting;
  }
}

export function refusalFor(error: unknown, log: (line: string) => void): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof Malformed)
    return new Refusal('invalid', `it refused bad data: ${error.message}`);
  if (error instanceof PastError && error.code === 'newer-format') {
    return new Refusal('newer-format', 'it runs an older release of Pastwatch');
  }
  // The cause may name local paths, which are no business of the caller's.
  log(`a request failed: ${errorMessage(error)}`);
  return explainError(error).code === 'disk-full'
    ? new Refusal('full', 'its disk is full')
    : new Refusal('failed', 'it failed; its log says why');
}

/** About how large the reply may be. */
function expectedBytes<M extends Method>(method: M, request: Request<M>): number {
  if (method === 'news') return Math.min((request as Request<'news'>).budget, MAX_PAGE_BYTES);
  return method === 'getBlock' || method === 'getPart' ? USUAL_BLOCK_BYTES : 0;
}
