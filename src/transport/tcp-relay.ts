import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import type { PublicKey } from '../core/ids.ts';
import { MAX_HOLDERS, TOKEN_BYTES } from '../format/link-messages.ts';

type Ring = (token: string) => void;

/**
 * Joins two TCP sockets that both came in, so that a host behind NAT can be called where either
 * side has no UDP. The handshake runs through it, so it sees only ciphertext.
 */
export class TcpRelay {
  private readonly standing = new Map<PublicKey, { ring: Ring; topics: string[] }>();
  private readonly calls = new Map<string, (answering: Socket) => void>();

  /** False if it was standing by already. */
  standBy(key: PublicKey, ring: Ring, topics: string[] | null): boolean {
    const before = this.standing.get(key);
    this.standing.set(key, { ring, topics: topics ?? before?.topics ?? [] });
    return before?.ring !== ring;
  }

  holders(topic: string): PublicKey[] {
    const holding = [...this.standing].filter(([, { topics }]) => topics.includes(topic));
    return holding.slice(0, MAX_HOLDERS).map(([key]) => key);
  }

  leave(key: PublicKey, ring: Ring): void {
    if (this.standing.get(key)?.ring === ring) this.standing.delete(key);
  }

  /** Resolves when the host has answered. */
  call(key: PublicKey, socket: Socket): Promise<void> {
    return new Promise((resolve, reject) => {
      const ring = this.standing.get(key)?.ring;
      if (!ring) return reject(new Error('no such host stands by'));
      const token = randomBytes(TOKEN_BYTES).toString('hex');
      socket.once('close', () => this.calls.delete(token));
      this.calls.set(token, (answering) => {
        socket.once('close', () => answering.destroy()).pipe(answering);
        answering.once('close', () => socket.destroy()).pipe(socket);
        resolve();
      });
      ring(token);
    });
  }

  answer(token: string, socket: Socket): void {
    const join = this.calls.get(token);
    if (!join) throw new Error('no such call is waiting');
    this.calls.delete(token);
    join(socket);
  }
}
