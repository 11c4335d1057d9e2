import type { Bucket } from '../core/roster.ts';
import { Unreachable } from '../transport/network.ts';

export interface Entry {
  /** From the top of the storage, with `/` between its parts. */
  name: string;
  /** Null where a listing does not say. */
  size: number | null;
  /** When it was written or arrived, by this computer's clock. */
  time: number;
  /** Changes whenever the content does. Only a bucket has one. */
  tag?: string;
}

/**
 * Named files with nothing running beside them: a folder, a bucket or a web server. Every method
 * throws `StorageTrouble`.
 */
export interface Storage {
  /** What its user calls it. */
  readonly label: string;
  /** As its service has last described it. */
  readonly bucket?: Bucket;
  /** The files whose names start with `prefix`. Null if their directory cannot be listed. */
  list(prefix: string): Promise<Entry[] | null>;
  stat(name: string): Promise<Entry | null>;
  /** Null if it is not there, is larger than `maxBytes`, or cannot be had yet. */
  read(name: string, maxBytes: number): Promise<Uint8Array | null>;
  /** The file is whole and durable before it has its name. */
  write(name: string, data: Uint8Array): Promise<void>;
  remove(name: string): Promise<void>;
  /** Writes only if the file has this tag, or with null is not there. Gives its new tag, or null. */
  replace?(name: string, data: Uint8Array, tag: string | null): Promise<string | null>;
  /** Makes an empty place ready to be written to. */
  prepare?(): Promise<void>;
}

/** Storage that cannot be used counts as a host that is down. */
export class StorageTrouble extends Unreachable {
  constructor(
    message: string,
    readonly hint: string,
  ) {
    super(message);
  }
}

/** For what can be left to a later exchange. */
export function unlessTrouble(error: unknown): void {
  if (!(error instanceof StorageTrouble)) throw error;
}

/** What all storage of one home shares. */
export interface Patience {
  /** How long it may stay silent over a small request. */
  readonly patienceMs: number;
}
