const WINDOW_MS = 60_000;
const MAX_REMEMBERED = 20_000;

/**
 * An eavesdropper can repeat a first handshake message, and with it the request inside. As in
 * TLS 1.3 (RFC 8446, section 8), that request counts only if it is recent and was not seen before.
 * Otherwise the caller sends it again after the handshake, so a wrong clock costs one round trip.
 */
export class ReplayGuard {
  /** When each may be forgotten, oldest first. */
  private readonly seen = new Map<string, number>();

  constructor(private readonly started: number) {}

  isFresh(id: string, time: number, now: number): boolean {
    for (const [old, expiry] of this.seen) {
      if (expiry >= now) break;
      this.seen.delete(old);
    }
    const recent = time >= this.started && Math.abs(time - now) <= WINDOW_MS;
    if (!recent || this.seen.has(id) || this.seen.size >= MAX_REMEMBERED) return false;
    this.seen.set(id, now + 2 * WINDOW_MS);
    return true;
  }
}
