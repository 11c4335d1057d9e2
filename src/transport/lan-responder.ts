import { isDeepStrictEqual } from 'node:util';
import type { Lan } from './interfaces.ts';
import { isNameFor, proofFor } from './lan-names.ts';
import { Mdns } from './mdns.ts';

/** From each neighbour. More are dropped unread, so one who floods the network keeps nobody else out. */
const QUESTIONS_A_SECOND = 50;
const NEIGHBOURS_A_SECOND = 50;

/** Tells those on the local network who ask for this computer where it is. It never speaks unasked. */
export class LanResponder {
  private sockets: Mdns[] = [];
  private state: unknown;
  private known?: { ids: Promise<string[]>; time: number };

  /** `ids` gives this computer's key, and the topics of the invitations that it knows of. */
  constructor(private readonly ids: () => Promise<string[]>) {}

  /** Cheap when nothing has changed. */
  answerOn(lans: Lan[], port: number): void {
    const state = [port, lans.map(({ via, own }) => [via, own])];
    if (isDeepStrictEqual(state, this.state) && !this.sockets.some((one) => one.hasFailed)) return;
    this.close();
    this.state = state;
    this.sockets = lans.map((lan) => this.open(lan, port));
  }

  close(): void {
    for (const socket of this.sockets) socket.close();
    [this.sockets, this.state] = [[], undefined];
  }

  /** However many ask, the store is read once a second. */
  private recentIds(): Promise<string[]> {
    const time = performance.now();
    if (!this.known || time - this.known.time >= 1000) this.known = { ids: this.ids(), time };
    return this.known.ids;
  }

  private open(lan: Lan, port: number): Mdns {
    const heard = new Map<string, number>();
    let since = 0;
    const hasRoomFor = (from: string) => {
      if (performance.now() - since >= 1000) {
        since = performance.now();
        heard.clear();
      }
      if (!heard.has(from) && heard.size >= NEIGHBOURS_A_SECOND) return false;
      const count = (heard.get(from) ?? 0) + 1;
      heard.set(from, count);
      return count <= QUESTIONS_A_SECOND;
    };
    const answer = async (name: string) => {
      const id = (await this.recentIds()).find((one) => isNameFor(name, one));
      if (id) socket.send({ type: 'answer', name, proof: proofFor(name, id), port });
    };
    const socket = new Mdns(lan, ({ type, name }, from) => {
      if (type === 'question' && hasRoomFor(from)) answer(name).catch(() => {});
    });
    return socket;
  }
}
