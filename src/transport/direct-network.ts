import { devNull } from 'node:os';
import type { Contact, Host } from '../core/roster.ts';
import type { Disk } from '../system/world.ts';
import type { WireMethod } from '../format/member-messages.ts';
import type { Identity } from '../format/signing.ts';
import { Connection } from './connection.ts';
import { ContactBook } from './contact-book.ts';
import { Dialler } from './dialler.ts';
import { type Deadline, type Network, Unreachable } from './network.ts';

/**
 * The usual network, except that one host is reached over one connection to exactly one address.
 * The usual one takes whichever computer proves the key first, and so cannot tell that two do.
 */
export class DirectNetwork implements Network {
  private readonly connection = new Connection(() => {});
  private readonly dialler: Dialler;

  /** With `tcpOnly`, an address at which nothing listens fails at once. */
  constructor(
    private readonly usual: Network & { book: ContactBook },
    { identity, disk }: { identity: Identity; disk: Disk },
    private readonly host: Host,
    tcpOnly: boolean,
  ) {
    // The usual book would add other addresses, but a host with none is found only through it.
    this.dialler = new Dialler(
      identity,
      host.contact ? new ContactBook(disk, devNull) : usual.book,
    );
    const routes = this.dialler.routesTo(host);
    for (const route of tcpOnly ? routes.slice(0, 1) : routes) this.connection.attempt(route);
  }

  get storage() {
    return this.usual.storage;
  }

  request(
    host: Host,
    method: WireMethod,
    data: Uint8Array,
    deadline: Deadline,
  ): Promise<Uint8Array> {
    if (host.key !== this.host.key) return this.usual.request(host, method, data, deadline);
    if (this.connection.retired) return Promise.reject(new Unreachable('no answer'));
    return this.connection.request(method, data, deadline);
  }

  identify(contact: Contact, waitMs: number) {
    return this.usual.identify(contact, waitMs);
  }

  onNotice(): void {}

  close(): Promise<void> {
    this.connection.close();
    return this.dialler.close();
  }
}
