import type { Clock } from '../system/world.ts';
import { Refusal } from '../format/messages.ts';

const MIB = 2 ** 20;

/** In bytes: of requests being served with their unsent replies, and of requests that wait. */
export const SHARES = {
  host: { serving: 48 * MIB, waiting: 96 * MIB },
  project: { serving: 24 * MIB, waiting: 48 * MIB },
  caller: { serving: 8 * MIB, waiting: 24 * MIB },
};

/** What a waiting request weighs at the least, which bounds their number too. */
const LEAST_BYTES = 16 * 1024;
/** After this long a caller is better off trying another host. */
const LONGEST_WAIT_MS = 10_000;

/** One admitted request's hold on memory. */
export interface Ticket {
  resize(bytes: number): void;
  release(): void;
}

/** The load of the host, of one project in it, or of one caller in that. */
class Load {
  serving = 0;
  waiting = 0;
  /** In the order of their next turns. */
  readonly parts = new Map<string, Load>();
  readonly queue = new Set<() => void>();

  constructor(readonly share: (typeof SHARES)['host']) {}

  part(name: string, share: Load['share']): Load {
    const part = this.parts.get(name) ?? new Load(share);
    this.parts.set(name, part);
    return part;
  }

  /** The request whose turn it is, if any has room. */
  next(): (() => void) | undefined {
    if (this.waiting === 0 || this.serving >= this.share.serving) return undefined;
    for (const admit of this.queue) return admit;
    for (const [name, part] of this.parts) {
      const admit = part.next();
      if (!admit) continue;
      this.parts.delete(name);
      this.parts.set(name, part);
      return admit;
    }
    return undefined;
  }

  forgetIfIdle(name: string): void {
    const part = this.parts.get(name);
    if (part?.serving === 0 && part.waiting === 0) this.parts.delete(name);
  }
}

/**
 * Keeps a host's memory bounded under any load. Projects take turns, and so do the callers of each,
 * and none may use more than a part of the whole. What cannot wait is told to come again.
 */
export class Admission {
  private readonly host = new Load(SHARES.host);

  constructor(private readonly clock: Clock) {}

  /** `size` is the request's, and `expected` that of its reply. Throws a `busy` refusal. */
  admit(projectId: string, callerKey: string, size: number, expected: number): Promise<Ticket> {
    const project = this.host.part(projectId, SHARES.project);
    const caller = project.part(callerKey, SHARES.caller);
    const loads = [this.host, project, caller];
    const held = { serving: 0, waiting: 0 };
    const hold = (serving: number, waiting: number) => {
      for (const load of loads) {
        load.serving += serving - held.serving;
        load.waiting += waiting - held.waiting;
      }
      Object.assign(held, { serving, waiting });
      project.forgetIfIdle(callerKey);
      this.host.forgetIfIdle(projectId);
    };
    const resize = (bytes: number) => {
      hold(bytes, 0);
      this.dispatch();
    };

    return new Promise((resolve, reject) => {
      const refuse = () => {
        caller.queue.delete(admit);
        hold(0, 0);
        reject(new Refusal('busy', 'it is too busy'));
      };
      const admit = () => {
        cancel();
        caller.queue.delete(admit);
        hold(Math.max(LEAST_BYTES, size + expected), 0);
        resolve({ resize: (bytes) => resize(Math.max(1, bytes)), release: () => resize(0) });
      };
      let cancel = () => {};
      const weight = Math.max(LEAST_BYTES, size);
      if (loads.some(({ waiting, share }) => waiting + weight > share.waiting)) return refuse();
      hold(0, weight);
      caller.queue.add(admit);
      this.dispatch();
      if (caller.queue.has(admit)) cancel = this.clock.after(LONGEST_WAIT_MS, refuse);
    });
  }

  private dispatch(): void {
    for (let admit = this.host.next(); admit; admit = this.host.next()) admit();
  }
}
