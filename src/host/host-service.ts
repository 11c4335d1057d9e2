import { join } from 'node:path';
import type { ProjectId, PublicKey } from '../core/ids.ts';
import { errorCode, errorMessage, PastError } from '../core/past-error.ts';
import type { World } from '../core/world.ts';
import type { Caller, Service } from '../dht/network.ts';
import { decode, encode, Malformed } from '../format/codec.ts';
import { answerCodec, type Method, Refusal, type Reply, requestCodec } from '../format/messages.ts';
import { BlockFiles } from '../store/block-files.ts';
import { Database } from '../store/database.ts';
import { AllowList } from './allow-list.ts';
import { HANDLERS, type Hosting } from './handlers.ts';
import { HostedProject } from './hosted-project.ts';
import { Lease } from './lease.ts';

/** A storage host. It trusts no caller, and needs no trust itself. */
export class HostService implements Service {
  readonly allowed: AllowList;
  private readonly projects = new Map<ProjectId, Hosting>();

  private constructor(
    private readonly world: World,
    private readonly key: PublicKey,
    private readonly directory: string,
    private readonly database: Database,
    private readonly log: (line: string) => void,
  ) {
    this.allowed = new AllowList(world.disk, directory);
  }

  static async open(
    world: World,
    key: PublicKey,
    directory: string,
    log: (line: string) => void,
  ): Promise<HostService> {
    world.disk.makeDirectory(directory, 0o700);
    return new HostService(world, key, directory, await Database.open(join(directory, 'db')), log);
  }

  async handle(caller: Caller, method: Method, data: Uint8Array): Promise<Uint8Array> {
    const codec = answerCodec(method);
    try {
      return encode(codec, { type: 'done', value: await this.answer(caller, method, data) });
    } catch (error) {
      const { reason, message } = this.refusalFor(error);
      return encode(codec, { type: 'refused', reason, detail: message.slice(0, 300) });
    }
  }

  disconnected(caller: Caller): void {
    for (const { watchers } of this.projects.values()) watchers.delete(caller);
  }

  /** Every accepted project. */
  hosted(): HostedProject[] {
    return this.allowed.projects().map((id) => this.hosting(id).project);
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private async answer<M extends Method>(
    caller: Caller,
    method: M,
    data: Uint8Array,
  ): Promise<Reply<M>> {
    const { project, value } = decode(requestCodec(method), data);
    if (!this.allowed.has(project)) {
      throw new Refusal('not-allowed', 'it does not accept this project');
    }
    return HANDLERS[method](this.hosting(project), caller, value);
  }

  private hosting(id: ProjectId): Hosting {
    let hosting = this.projects.get(id);
    if (!hosting) {
      const blocks = new BlockFiles(this.world.disk, join(this.directory, 'blocks', id));
      const project = new HostedProject(id, this.database, blocks);
      const lease = new Lease(this.world.clock);
      hosting = { self: this.key, project, lease, watchers: new Set(), log: this.log };
      this.projects.set(id, hosting);
    }
    return hosting;
  }

  private refusalFor(error: unknown): Refusal {
    if (error instanceof Refusal) return error;
    if (error instanceof Malformed)
      return new Refusal('invalid', `it refused bad data: ${error.message}`);
    if (error instanceof PastError && error.code === 'newer-format') {
      return new Refusal('newer-format', 'it runs an older release of Pastwatch');
    }
    // The cause may name local paths, which are no business of the caller's.
    this.log(`a request failed: ${errorMessage(error)}`);
    const full = errorCode(error) === 'ENOSPC' || /No space left/.test(errorMessage(error));
    return full
      ? new Refusal('full', 'its disk is full')
      : new Refusal('failed', 'it failed; its log says why');
  }
}
