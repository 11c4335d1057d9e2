import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Mutex } from 'async-mutex';
import type { PublicKey } from '../core/ids.ts';
import type { Contact } from '../core/roster.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import {
  formatContact,
  formatHost,
  parseContact,
  parseHost,
  uniqueContacts,
} from '../format/text-forms.ts';
import type { Disk } from '../system/world.ts';

const CONTACTS_FORMAT = 1;
const MAX_SAVED = 1000;
const MAX_NODES = 20;

interface Saved {
  format: number;
  join: string[];
  hosts: string[];
  nodes: string[];
}

/** Where hosts last answered, and which wider DHT this home has joined. Its owner writes it. */
export class ContactBook {
  /** What `upd start --join` gave. */
  joined: Contact[] = [];
  /** Some of its host's routing table, by which it finds its way back after a restart. */
  nodes: Contact[] = [];
  /** In the order they were learned. */
  private readonly hosts = new Map<PublicKey, Contact>();
  private readonly file: string;
  private readonly mutex = new Mutex();
  private writable = true;

  constructor(
    private readonly disk: Disk,
    home: string,
  ) {
    this.file = join(home, 'contacts.json');
    try {
      const saved = JSON.parse(readBounded(this.file, READ_LIMITS.settings).toString()) as Saved;
      this.writable = !(saved.format > CONTACTS_FORMAT);
      if (saved.format !== CONTACTS_FORMAT) return;
      this.joined = saved.join.map(parseContact);
      this.nodes = saved.nodes.map(parseContact);
      for (const { key, contact } of saved.hosts.map(parseHost)) {
        if (contact) this.hosts.set(key, contact);
      }
    } catch {
      // Rosters hold addresses too, so a missing or damaged book must not stop a command.
    }
  }

  addressOf(key: PublicKey): Contact | undefined {
    return this.hosts.get(key);
  }

  /** The joined contacts, then hosts from the newest, then other nodes. */
  all(): Contact[] {
    return uniqueContacts([this.joined, [...this.hosts.values()].reverse(), this.nodes].flat());
  }

  /** Call it only for a host that has proved its key. */
  note(key: PublicKey, contact: Contact): void {
    const known = this.hosts.get(key);
    if (known && formatContact(known) === formatContact(contact)) return;
    this.forget([contact]);
    this.hosts.delete(key);
    this.hosts.set(key, contact);
    for (const old of [...this.hosts.keys()].slice(0, -MAX_SAVED)) this.hosts.delete(old);
    this.save(false).catch(() => {});
  }

  drop(key: PublicKey): void {
    if (this.hosts.delete(key)) this.save(false).catch(() => {});
  }

  /** An empty table means that this computer is cut off, which is when the old one is needed. */
  noteNodes(table: Contact[]): void {
    const present = new Set(table.map(formatContact));
    const kept = this.nodes.filter((node) => present.has(formatContact(node)));
    const nodes = uniqueContacts([...kept, ...table]).slice(0, MAX_NODES);
    if (table.length === 0 || isDeepStrictEqual(nodes, this.nodes)) return;
    this.nodes = nodes;
    this.save(false).catch(() => {});
  }

  /** Replaces the joined contacts. The old ones are not contacted again on that account. */
  join(contacts: Contact[]): Promise<void> {
    this.forget(this.joined);
    [this.joined, this.nodes] = [contacts, []];
    return this.save(true);
  }

  /** Resolves when nothing is being written. */
  saved(): Promise<void> {
    return this.mutex.waitForUnlock();
  }

  private forget(contacts: Contact[]): void {
    const gone = new Set(contacts.map(formatContact));
    for (const [key, contact] of this.hosts) {
      if (gone.has(formatContact(contact))) this.hosts.delete(key);
    }
  }

  private save(settingsChanged: boolean): Promise<void> {
    return this.mutex.runExclusive(async () => {
      if (!this.writable && !settingsChanged) return;
      const saved: Saved = {
        format: CONTACTS_FORMAT,
        join: this.joined.map(formatContact),
        hosts: [...this.hosts].map(([key, contact]) => formatHost({ key, contact })),
        nodes: this.nodes.map(formatContact),
      };
      const text = Buffer.from(`${JSON.stringify(saved, null, 2)}\n`);
      // Addresses can be learned again, but what the user chose cannot.
      const durable = settingsChanged || this.joined.length > 0;
      await this.disk.replaceFile(this.file, text, { mode: 0o600, durable });
    });
  }
}
