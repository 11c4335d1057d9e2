import type { ProjectId, PublicKey } from '../core/ids.ts';
import type { PastError } from '../core/past-error.ts';
import type { Contact, Host } from '../core/roster.ts';
import type { Method } from '../format/messages.ts';

/** "Could not ask", which is never the same answer as "not there". */
export class Unreachable extends Error {}

/** This computer cannot use the DHT, so the host was tried only over TCP. */
export class NoDht extends Unreachable {
  constructor({ message, hint }: PastError) {
    super(`no answer over TCP, and ${message}; ${hint}`);
  }
}

export interface Deadline {
  /** How long the host may show no sign of life. */
  silenceMs: number;
  /** How long it may take in all, however alive it seems. */
  totalMs: number;
}

/** How one key reaches hosts. */
export interface Network {
  /** The key of the host at an address. */
  identify(contact: Contact, waitMs: number): Promise<PublicKey>;
  /** Reports the keys that announce a project at a host, or in its DHT. */
  findHosts?(
    project: ProjectId,
    via: Host,
    waitMs: number,
    found: (key: PublicKey) => void,
  ): Promise<void>;
  request(host: Host, method: Method, data: Uint8Array, deadline: Deadline): Promise<Uint8Array>;
  /** Sets who hears when a host says that a watched project has changed. */
  onNotice(listener: (project: ProjectId) => void): void;
}

/** The far end of a connection, as a host sees it. The transport has proved its key. */
export interface Caller {
  key: PublicKey;
  notify(notice: Uint8Array): void;
  /** Resolves once the replies given so far have left this process, or the connection has closed. */
  drained?(): Promise<void>;
}

/** What a host does with requests, whatever carried them. */
export interface Service {
  handle(caller: Caller, method: Method, data: Uint8Array): Promise<Uint8Array>;
  disconnected(caller: Caller): void;
}
