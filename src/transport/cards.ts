import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Mutex } from 'async-mutex';
import type { ProjectId, PublicKey } from '../core/ids.ts';
import {
  type Card,
  MAX_CARD_BYTES,
  reopenCard,
  signCard,
  verifyCard,
  type Ways,
} from '../format/card.ts';
import { bytes, decode, encode, formatted, list, Malformed } from '../format/codec.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { MAX_CARDS } from '../format/member-messages.ts';
import { readBounded } from '../format/read-bounded.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import type { Identity } from '../format/signing.ts';
import { formatContact } from '../format/text-forms.ts';
import { PastError } from '../system/past-error.ts';
import type { World } from '../system/world.ts';

const MAX_SAVED = 5000;
/** Two computers with one key would otherwise outbid each other without end. */
const OUTBID_MS = 10 * 60_000;
const NO_WAY: Ways = { addresses: [], host: null, internet: false, relayed: false };

const fileCodec = formatted('the address cards', list(bytes(MAX_CARD_BYTES), MAX_SAVED));

/** The newest address card of each computer that this home has dealings with, its own included. */
export class Cards {
  /** Hears when another computer's card has changed. */
  onChange: (key: PublicKey) => void = () => {};
  /** In the order they were learned. */
  private readonly cards = new Map<PublicKey, Card>();
  /** What each computer last said it has for a project. Only this release and later ones say. */
  private readonly offers = new Map<string, Uint8Array[]>();
  private readonly file: string;
  private readonly mutex = new Mutex();
  /** Set while `upd` runs. */
  private ways?: Ways;
  private outbidAt = -Infinity;
  private isSaveDue = false;

  constructor(
    private readonly world: World,
    private readonly identity: Identity,
    home: string,
  ) {
    this.file = join(home, 'cards');
    try {
      const saved = decode(fileCodec, readBounded(this.file, READ_LIMITS.settings));
      for (const card of saved.map(reopenCard)) this.cards.set(card.key, card);
    } catch {
      // Others pass them on again, so a missing or damaged file must not stop a command.
    }
  }

  of(key: PublicKey): Card | undefined {
    return this.cards.get(key);
  }

  /** Those of a project's present members and hosts. */
  within(roster: SignedRoster): Card[] {
    return [...insiders(roster)].flatMap((key) => this.of(key) ?? []).slice(0, MAX_CARDS);
  }

  /** Signs a new card for this computer, if these are not the ways on its last one. */
  announce(ways: Ways): void {
    this.ways = ways;
    const own = this.of(this.identity.key);
    if (!own || !isDeepStrictEqual(waysOf(own), waysOf(ways))) this.sign(ways);
  }

  /** Keeps those that are sound and new, and belong to the project. */
  learn(offered: readonly Uint8Array[], roster: SignedRoster): void {
    const wanted = insiders(roster);
    for (const bytes of offered) {
      const card = unlessUnreadable(() => {
        const { key, serial } = reopenCard(bytes);
        return wanted.has(key) && serial > (this.of(key)?.serial ?? -1) ? verifyCard(bytes) : null;
      });
      if (card) this.keep(card);
    }
    const own = this.of(this.identity.key);
    const now = this.world.clock.monotonic();
    if (!own) {
      this.sign(NO_WAY);
    } else if (
      this.ways &&
      !isDeepStrictEqual(waysOf(own), waysOf(this.ways)) &&
      now > this.outbidAt + OUTBID_MS
    ) {
      // The home was restored from a backup, or its clock went back.
      this.outbidAt = now;
      this.sign(this.ways);
    }
  }

  noteOffer(from: PublicKey, project: ProjectId, cards: Uint8Array[]): void {
    this.offers.set(`${from} ${project}`, cards);
    for (const old of this.offers.keys()) {
      if (this.offers.size <= MAX_SAVED) break;
      this.offers.delete(old);
    }
  }

  /** Learns what a computer has offered, and gives the cards that it lacks. */
  compareWith(other: PublicKey, roster: SignedRoster): Uint8Array[] {
    const offer = this.offers.get(`${other} ${roster.project}`);
    if (!offer) return [];
    this.learn(offer, roster);
    const theirs = offer.flatMap((one) => unlessUnreadable(() => reopenCard(one)) ?? []);
    const serials = new Map(theirs.map(({ key, serial }) => [key, serial]));
    const newer = this.within(roster).filter(
      ({ key, serial }) => serial > (serials.get(key) ?? -1),
    );
    return newer.map((card) => card.bytes);
  }

  /** Resolves when nothing is being written. */
  saved(): Promise<void> {
    return this.mutex.waitForUnlock();
  }

  private sign(ways: Ways): void {
    const last = this.of(this.identity.key)?.serial ?? 0;
    this.keep(
      signCard(this.identity, Math.max(last + 1, Math.floor(this.world.clock.now())), ways),
    );
  }

  private keep(card: Card): void {
    this.cards.delete(card.key);
    this.cards.set(card.key, card);
    for (const old of [...this.cards.keys()].slice(0, -MAX_SAVED)) this.cards.delete(old);
    if (card.key !== this.identity.key) this.onChange(card.key);
    if (this.isSaveDue) return;
    this.isSaveDue = true;
    const save = () => {
      this.isSaveDue = false;
      const data = encode(
        fileCodec,
        [...this.cards.values()].map((one) => one.bytes),
      );
      return this.world.disk.replaceFile(this.file, data, { mode: 0o600, durable: false });
    };
    this.mutex.runExclusive(save).catch(() => {});
  }
}

function insiders({ seats, hosts }: SignedRoster): Set<PublicKey> {
  return new Set([...seats.filter(({ removed }) => !removed), ...hosts].map(({ key }) => key));
}

function waysOf({ addresses, host, internet, relayed }: Ways) {
  return [addresses.map(formatContact), host && formatContact(host), internet, relayed];
}

function unlessUnreadable<T>(read: () => T): T | null {
  try {
    return read();
  } catch (error) {
    if (error instanceof Malformed || error instanceof PastError) return null;
    throw error;
  }
}
