import { isIPv4 } from 'node:net';
import { isDeepStrictEqual } from 'node:util';
import { Mutex } from 'async-mutex';
import type { Contact } from '../../core/roster.ts';
import { formatContact } from '../../format/text-forms.ts';
import type { Clock } from '../../system/world.ts';
import { scopeOf } from '../address-scope.ts';
import type { Mapping, Router } from './router.ts';

/** Short, since a laptop that leaves or loses power cannot give its port back. */
const LEASE_SECONDS = 20 * 60;
/** The pause before the router is asked again doubles for as long as it offers nothing. */
const [LEAST_PAUSE_MS, MOST_PAUSE_MS] = [15_000, 10 * 60_000];
/** A UPnP router may wait a second before it answers a search. */
const [FIND_MS, MAP_MS, UNMAP_MS] = [2500, 3000, 700];

type FindRouters = (signal: AbortSignal) => Promise<Promise<Router>[]>;

const onThisNetwork: FindRouters = async (signal) =>
  (await import('./find-router.ts')).findRouters(signal);

/** Keeps one TCP port open on the router, where the router offers that. */
export class PortMapper {
  private port: number | null = null;
  private held?: Mapping & { router: Router; port: number };
  private readonly mutex = new Mutex();
  private failures = 0;
  private cancelTimer = () => {};

  constructor(
    private readonly clock: Clock,
    private readonly log: (line: string) => void,
    /** Hears when `outside` has changed. */
    private readonly onChange: () => void,
    private readonly findRouters = onThisNetwork,
  ) {}

  /** Where the Internet reaches the port. */
  get outside(): Contact | null {
    return this.held?.port === this.port ? this.held.outside : null;
  }

  /** Sets the port to keep open. Null gives it back. */
  keep(port: number | null): void {
    if (port === this.port) return;
    this.port = port;
    this.update();
  }

  /** After a move or a sleep, the router may be another one, or have forgotten the port. */
  recheck(): void {
    this.failures = 0;
    if (this.port !== null) this.update();
  }

  /** Resolves when no router is being asked. */
  settled(): Promise<void> {
    return this.mutex.waitForUnlock();
  }

  private update(): void {
    void this.mutex.runExclusive(async () => {
      this.cancelTimer();
      const [before, { port }] = [this.held, this];
      if (before && before.port !== port) await release(before);
      this.held = port === null ? undefined : await this.obtain(port, before);
      const { held } = this;
      if (port !== null) this.cancelTimer = this.clock.after(this.nextPause(), () => this.update());
      if (isDeepStrictEqual([held?.outside, held?.port], [before?.outside, before?.port])) return;
      this.log(
        held
          ? `the router forwards ${formatContact(held.outside)} to this computer, by ${held.router.protocol}`
          : 'the router no longer forwards a port to this computer',
      );
      this.onChange();
    });
  }

  private nextPause(): number {
    if (this.held) this.failures = 0;
    const ms = this.held ? (1000 * this.held.seconds) / 2 : LEAST_PAUSE_MS * 2 ** this.failures++;
    return Math.min(Math.max(ms, LEAST_PAUSE_MS), MOST_PAUSE_MS);
  }

  private async obtain(port: number, before: PortMapper['held']): Promise<PortMapper['held']> {
    const wanted = before?.outside.port ?? port;
    const mapAt = async (router: Router) => {
      const mapping = await router.map(port, wanted, LEASE_SECONDS, AbortSignal.timeout(MAP_MS));
      const held = { ...mapping, router, port };
      if (isPublic(held.outside)) return held;
      // There is a second NAT beyond this router, so the port leads nowhere.
      await release(held);
      return undefined;
    };
    // Even a renewal looks afresh, since the old router may be on a network that was left.
    const routers = await this.findRouters(AbortSignal.timeout(FIND_MS)).catch(() => []);
    const waiting = new Set(routers);
    while (waiting.size > 0) {
      const answers = [...waiting].map(async (found) => ({ found, router: await found }));
      const next = await Promise.any(answers).catch(() => null);
      if (!next) break;
      waiting.delete(next.found);
      const held = await mapAt(next.router).catch(() => undefined);
      if (held) return held;
    }
    return undefined;
  }
}

function release({ router, port, outside }: Mapping & { router: Router; port: number }) {
  // The lease runs out by itself.
  return router.unmap(port, outside.port, AbortSignal.timeout(UNMAP_MS)).catch(() => {});
}

function isPublic(outside: Contact): boolean {
  const { address, port } = outside;
  return port > 0 && isIPv4(address) && address !== '0.0.0.0' && scopeOf([outside]) === 'anywhere';
}
