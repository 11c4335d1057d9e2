import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { PublicKey } from '../core/ids.ts';
import type { Contact, Host } from '../core/roster.ts';
import { formatContact } from '../format/text-forms.ts';
import { isOnLink, type Lan, lans, onlyAddress } from './interfaces.ts';
import { newName, proofFor } from './lan-names.ts';
import type { NetworkSettings } from './network-settings.ts';
import type { InviterSearch } from './network.ts';
import { dial, readGreeting } from './tcp-frames.ts';

/** How many addresses of one computer are tried, and how many computers that know of an invitation. */
export const MAX_ANSWERS = 3;
const MAX_INVITERS = 16;
/** The wait after each question. Wi-Fi often loses a multicast packet, and never sends it again. */
const WAITS_MS = [300, 500];
/** For this long, nothing waits for a computer that did not answer. */
const ABSENT_MS = 60_000;
const MAX_REMEMBERED = 1000;

/** The networks on which this home may ask and answer. `bind` is the one address that it keeps to. */
export function usableLans({ lan }: NetworkSettings, bind = onlyAddress()): Lan[] {
  return lan ? lans().filter(({ own }) => !bind || own.includes(bind)) : [];
}

/** One round of asking, which gives each answer as it comes. */
class Inquiry {
  readonly answers: Contact[] = [];
  readonly ended: Promise<void>;
  private readonly waiting: (() => void)[][] = [];

  constructor(
    id: string,
    on: Lan[],
    private readonly limit: number,
  ) {
    this.ended = this.ask(id, on).catch(() => {});
  }

  /** Undefined if there are not that many. */
  async answer(at: number): Promise<Contact | undefined> {
    const heard = new Promise<void>((resolve) => (this.waiting[at] ??= []).push(resolve));
    if (at >= this.answers.length) await Promise.race([heard, this.ended]);
    return this.answers[at];
  }

  private async ask(id: string, on: Lan[]): Promise<void> {
    const { Mdns } = await import('./mdns.ts');
    const name = newName(id);
    const proof = proofFor(name, id);
    const open = (lan: Lan) =>
      new Mdns(lan, (message, address) => {
        // The sender's own address is the only one used, so no answer can lead off this network.
        if (message.type === 'answer' && message.proof === proof) {
          this.take({ address, port: message.port });
        }
      });
    const sockets = on.map(open);
    for (const ms of WAITS_MS) {
      for (const socket of sockets) socket.send({ type: 'question', name });
      await sleep(ms, null, { ref: false });
    }
    for (const socket of sockets) socket.close();
  }

  private take(contact: Contact): void {
    const isKnown = this.answers.map(formatContact).includes(formatContact(contact));
    if (isKnown || this.answers.length >= this.limit) return;
    for (const wake of this.waiting[this.answers.length] ?? []) wake();
    this.answers.push(contact);
  }
}

/** Finds computers on the local network. It remembers only those that it has asked for. */
export class LanSearch {
  private readonly seen = new LRUCache<PublicKey, Contact[]>({ max: MAX_REMEMBERED });
  private readonly absent = new LRUCache<PublicKey, true>({ max: MAX_REMEMBERED, ttl: ABSENT_MS });
  private readonly running = new Map<PublicKey, Inquiry>();

  constructor(private readonly lans: () => Lan[]) {}

  get isPossible(): boolean {
    return this.lans().length > 0;
  }

  lastSeenAt(key: PublicKey): Contact[] {
    return this.seen.get(key)?.filter(({ address }) => isOnLink(address)) ?? [];
  }

  /** For when this computer may be among other neighbours. */
  forgetAbsences(): void {
    this.absent.clear();
  }

  /**
   * Asks for a computer, and gives a way to wait for each answer. If it was absent a moment ago, there
   * is no waiting, and an answer only serves the next call.
   */
  find(key: PublicKey): (at: number) => Promise<Contact | undefined> {
    const inquiry = this.running.get(key) ?? this.start(key);
    if (this.absent.has(key)) return () => Promise.resolve(undefined);
    return async (at) => {
      const contact = await inquiry.answer(at);
      // This computer may have moved to another network since that answer came.
      return contact && isOnLink(contact.address) ? contact : undefined;
    };
  }

  /** Reports the computers that know of an invitation, until `signal` is aborted. */
  async findInviters({ topic }: InviterSearch, found: (host: Host) => void, signal: AbortSignal) {
    const reported = new Set<PublicKey>();
    const greet = async (contact: Contact | undefined) => {
      if (!contact) return;
      const socket = await dial(contact, signal);
      const key = await readGreeting(socket).finally(() => socket.destroy());
      if (reported.has(key) || reported.size >= MAX_INVITERS) return;
      reported.add(key);
      this.seen.set(key, [contact]);
      found({ key, contact: null });
    };
    const stopped = new Promise((resolve) => signal.addEventListener('abort', resolve));
    while (!signal.aborted && this.isPossible) {
      const inquiry = new Inquiry(topic, this.lans(), MAX_INVITERS);
      for (let at = 0; at < MAX_INVITERS; at++)
        inquiry
          .answer(at)
          .then(greet)
          .catch(() => {});
      await Promise.race([inquiry.ended, stopped]);
    }
  }

  private start(key: PublicKey): Inquiry {
    const inquiry = new Inquiry(key, this.lans(), MAX_ANSWERS);
    this.running.set(key, inquiry);
    void inquiry.ended.then(() => {
      const { answers } = inquiry;
      this.running.delete(key);
      this.seen.set(key, answers);
      this.absent.set(key, answers.length === 0 || undefined);
    });
    return inquiry;
  }
}
