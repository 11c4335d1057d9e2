import type { ProjectId, PublicKey } from '../core/ids.ts';
import type { Contact, Host, StorageEntry } from '../core/roster.ts';
import type { WireMethod } from '../format/member-messages.ts';
import type { Method, Reply, Request } from '../format/messages.ts';
import type { PastError } from '../system/past-error.ts';
import { Cards } from './cards.ts';

/** "Could not ask", which is never the same answer as "not there". */
export class Unreachable extends Error {}

/** This computer cannot use the DHT, so the host was tried only over TCP. */
export class NoDht extends Unreachable {
  constructor({ message, hint }: PastError) {
    super(`no answer over TCP, and ${message}; ${hint}`);
  }
}

export class OwnHostStopped extends Unreachable {
  constructor() {
    super('it is this computer, whose upd is not running');
  }
}

export interface Deadline {
  /** How long the host may show no sign of life. */
  silenceMs: number;
  /** How long it may take in all, however alive it seems. */
  totalMs: number;
}

/** Whom a request is for: a host, or with `isMember` a member's computer, which has a store of its own. */
export interface Recipient extends Host {
  isMember?: boolean;
}

/**
 * How a connection leads to a computer: straight to an address on this network or beyond it, through
 * the hosts' DHT or the public one, or through another computer.
 */
export type Via = 'lan' | 'address' | 'dht' | 'internet' | 'relay' | 'proxy';

/** Answers for folders and buckets, which run nothing themselves. */
export interface StorageNetwork {
  ask<M extends Method>(
    entry: StorageEntry,
    project: ProjectId,
    method: M,
    request: Request<M>,
  ): Promise<Reply<M>>;
}

/** How one key reaches hosts and other members. */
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
  request(
    host: Host,
    method: WireMethod,
    data: Uint8Array,
    deadline: Deadline,
  ): Promise<Uint8Array>;
  /** Sets who hears when a host says that a watched project has changed. */
  onNotice(listener: (project: ProjectId) => void): void;
  /** A host that is no member has none. */
  storage?: StorageNetwork | undefined;
  /** With these, members exchange directly too. */
  cards?: Cards;
  /** Whether that computer may be listening anywhere that this one could try. */
  knowsWayTo?(key: PublicKey): boolean;
  /** True for its own key while this computer answers other members. */
  isConnected?(key: PublicKey): boolean;
  /** Undefined unless it is connected. */
  via?(key: PublicKey): Via | undefined;
  /** Whether it can be dialled without a packet leaving the local network. */
  isNearby?(contact: Contact): boolean;
  /** Takes up changed settings. */
  readSettings?(): unknown;
  /** Reports computers that may know of an invitation, until `signal` is aborted. */
  findInviters?(
    search: InviterSearch,
    found: (host: Host) => void,
    signal: AbortSignal,
  ): Promise<void>;
}

export interface InviterSearch {
  /** In hex. */
  topic: string;
  /** The code allows the public DHT, whatever this computer's settings are. */
  internet: boolean;
  /** Hears why a computer that may know of the invitation could not be asked. */
  onTrouble?: (error: Unreachable) => void;
}

/** The far end of a connection, as a host sees it. The transport has proved its key. */
export interface Caller {
  key: PublicKey;
  /** Where the connection comes from. */
  address?: string;
  notify(notice: Uint8Array): void;
  tellCards?(cards: Uint8Array): void;
  /** Resolves once the replies given so far have left this process, or the connection has closed. */
  drained?(): Promise<void>;
}

/** What a host does with requests, whatever carried them. */
export interface Service {
  handle(caller: Caller, method: WireMethod, data: Uint8Array): Promise<Uint8Array>;
  disconnected(caller: Caller): void;
}
