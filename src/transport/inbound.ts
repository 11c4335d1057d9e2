/** What one host allows all its callers together. docs/network.md states these. */
export const HOST_LIMITS = {
  connections: 1000,
  connectionsFromOneAddress: 400,
  /** A full host drops a connection that has been idle this long, to admit a new one. */
  idleMs: 30_000,
  /** From a TCP socket's arrival until its handshake is done, or a relayed call is answered. */
  openingMs: 10_000,
  /** A caller that takes no reply for this long is dropped. A large reply is given longer. */
  stalledMs: 30_000,
  /** Requests that are arriving, waiting or running. Past this, the largest holder is dropped. */
  heldBytes: 256 * 2 ** 20,
  /** Requests that are running or whose replies are unsent. Past this, each caller gets two. */
  working: 64,
};

export type HostLimits = typeof HOST_LIMITS;

/** One connection, and what it is costing. */
export interface Inbound {
  address: string;
  lastActive: number;
  heldBytes: number;
  working: number;
  close(): void;
}

/** Keeps a host's connections, and the memory that they hold, within its limits. */
export class InboundConnections {
  private readonly all = new Set<Inbound>();
  private heldBytes = 0;
  private working = 0;

  constructor(readonly limits: HostLimits) {}

  get busy(): boolean {
    return this.working >= this.limits.working;
  }

  /** False if a caller from this address must be turned away. */
  makeRoom(address: string): boolean {
    const { connections, connectionsFromOneAddress, idleMs } = this.limits;
    const neighbours = [...this.all].filter((inbound) => inbound.address === address);
    const crowded = neighbours.length >= connectionsFromOneAddress;
    if (!crowded && this.all.size < connections) return true;
    const [idlest] = (crowded ? neighbours : [...this.all])
      .filter(
        ({ working, lastActive }) => working === 0 && performance.now() - lastActive >= idleMs,
      )
      .sort((a, b) => a.lastActive - b.lastActive);
    if (idlest) this.end(idlest);
    return idlest !== undefined;
  }

  /** Null if there is no room. */
  admit(address: string, close: () => void): Inbound | null {
    if (!this.makeRoom(address)) return null;
    const inbound = { address, lastActive: performance.now(), heldBytes: 0, working: 0, close };
    this.all.add(inbound);
    return inbound;
  }

  update(inbound: Inbound, heldBytes: number, working: number): void {
    if (!this.all.has(inbound)) return;
    this.heldBytes += heldBytes - inbound.heldBytes;
    this.working += working - inbound.working;
    Object.assign(inbound, { heldBytes, working });
    if (heldBytes > 0 || working > 0) inbound.lastActive = performance.now();
    while (this.heldBytes > this.limits.heldBytes) {
      this.end([...this.all].reduce((a, b) => (b.heldBytes > a.heldBytes ? b : a)));
    }
  }

  end(inbound: Inbound): void {
    if (!this.all.delete(inbound)) return;
    this.heldBytes -= inbound.heldBytes;
    this.working -= inbound.working;
    inbound.close();
  }

  endAll(): void {
    for (const inbound of this.all) this.end(inbound);
  }
}
