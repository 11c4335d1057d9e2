import type { BlockId, ProjectId, PublicKey } from '../core/ids.ts';
import { type Host, isFolder } from '../core/roster.ts';
import { randomFraction, sleep, type World } from '../system/world.ts';
import { Malformed } from '../format/codec.ts';
import {
  MAX_BLOCKS_ASKED,
  type Method,
  Refusal,
  type Reply,
  type Request,
} from '../format/messages.ts';
import { ask, deadlineFor, type HostFailure, isHostFailure } from './ask.ts';
import { Delays } from './delays.ts';
import { type Network, Unreachable } from '../transport/network.ts';

const LONGEST_BACKOFF_MS = 2000;

/** One exchange with a project's hosts, and what it has learned about each of them. */
export class HostCalls {
  readonly failures = new Map<Host, HostFailure>();
  /** Hosts that broke no rule, but lack what they should have. They may be hiding it. */
  readonly doubts = new Map<Host, string>();
  readonly delays: Delays;
  private readonly heard = new Set<PublicKey>();

  constructor(
    readonly world: World,
    private readonly network: Network,
    private readonly projectId: ProjectId,
    readonly patienceMs: number,
  ) {
    this.delays = Delays.of(network, world.clock);
  }

  /** A folder is often behind, or has only some of its files, through nobody's fault. */
  doubt(host: Host, why: string): void {
    if (!isFolder(host)) this.doubts.set(host, why);
  }

  hasAnswered(host: Host): boolean {
    return this.heard.has(host.key);
  }

  isSilent(host: Host): boolean {
    return this.failures.get(host) instanceof Unreachable;
  }

  /** A busy host is asked again. One that has gone silent is not waited for a second time. */
  async ask<M extends Method>(host: Host, method: M, value: Request<M>): Promise<Reply<M>> {
    const { world, network, projectId, patienceMs } = this;
    const deadline = deadlineFor(patienceMs, method);
    const giveUpAt = world.clock.monotonic() + deadline.totalMs;
    if (!this.hasAnswered(host)) deadline.silenceMs = patienceMs;
    for (let attempt = 1; ; attempt++) {
      const failure = this.failures.get(host);
      if (failure instanceof Unreachable) throw failure;
      try {
        const request = () => ask(network, host, projectId, method, value, deadline);
        const reply = await this.delays.time(host.key, request);
        this.heard.add(host.key);
        return reply;
      } catch (error) {
        const busy = error instanceof Refusal && error.reason === 'busy';
        if (!busy || world.clock.monotonic() > giveUpAt) throw error;
      }
      const backoff = Math.min(LONGEST_BACKOFF_MS, 25 * 2 ** attempt);
      await sleep(world.clock, backoff * (0.5 + randomFraction(world)));
    }
  }

  /** Runs work against one host. False if the host let it down, which is noted in `failures`. */
  async attempt(host: Host, work: () => Promise<unknown>): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (error) {
      if (!isHostFailure(error)) throw error;
      this.failures.set(host, error);
      return false;
    }
  }

  /** What a host says it has of each block, and the roster it goes by. */
  async survey(host: Host, ids: readonly BlockId[]): Promise<Reply<'have'>> {
    const all: Reply<'have'> = { rosterId: null, held: [] };
    for (let at = 0; at === 0 || at < ids.length; at += MAX_BLOCKS_ASKED) {
      const batch = ids.slice(at, at + MAX_BLOCKS_ASKED);
      const { rosterId, held } = await this.ask(host, 'have', batch);
      if (held.length !== batch.length) throw new Malformed('it answered another question');
      all.rosterId = rosterId;
      all.held.push(...held);
    }
    return all;
  }
}
