import { join } from 'node:path';
import type { ProjectId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import type { Identity } from '../format/signing.ts';
import { StorageHosts } from '../storage/storage-hosts.ts';
import { givenIdentity, loadIdentity } from '../store/key-file.ts';
import { Store } from '../store/store.ts';
import { KeyedMutex } from '../system/keyed-mutex.ts';
import { PastError } from '../system/past-error.ts';
import type { Reporter, World } from '../system/world.ts';
import type { Network } from '../transport/network.ts';
import type { HostAddress } from './hosting.ts';

/** One member's key and store, held by the one process that owns them. */
export interface Home {
  directory: string;
  world: World;
  identity: Identity;
  store: Store;
  /** The folders and buckets that hold its projects. */
  storage: StorageHosts;
  /** Made on first use: loading the DHT takes longer than most commands do. */
  network(): Promise<Network>;
  /** Commands in one working directory take turns. */
  workdirs: KeyedMutex;
  /** Takes work that may outlast the operation that began it. */
  background(work: Promise<unknown>): void;
  /** Where its `upd` is set up to be a host, running or not. */
  hostAddress?(): HostAddress | null;
  /** Present when the owner is `upd`. */
  daemon?: {
    /** Makes this computer a host if it is not one, and accepts the project there. */
    host(project: ProjectId, at: HostAddress | undefined, otherwise?: HostAddress): Promise<Host>;
    /** Takes up changed network settings. */
    refresh(): Promise<void>;
  };
}

/** Lends the home for as long as `work` runs. It may have to wait its turn first. */
export interface HomeAccess {
  <T>(reporter: Reporter, work: (home: Home) => Promise<T> | T): Promise<T>;
  /** Unset inside `upd`. */
  startDaemon?(): Promise<unknown>;
}

export const keyFile = (home: string) => join(home, 'key');

/**
 * Throws `DatabaseLocked` while another process owns the store. A given key stands in for the
 * home's own, and is never stored.
 */
export async function openHome(
  world: World,
  directory: string,
  givenKey?: string,
): Promise<Omit<Home, 'network' | 'background'>> {
  const identify = async () =>
    givenKey ? givenIdentity(givenKey) : loadIdentity(world, keyFile(directory));
  const store = await Store.open(world, join(directory, 'store'), identify);
  return {
    directory,
    world,
    identity: store.context.holder.identity,
    store,
    storage: new StorageHosts(store, directory),
    workdirs: new KeyedMutex(),
  };
}

/** A daemon has one key, and must not act under it for someone who named another. */
export function mustBeDaemonKey({ identity }: Home, givenKey: string): void {
  if (givenIdentity(givenKey).key === identity.key) return;
  const hint = 'set PAST_HOME to another folder, or run `upd stop`';
  throw new PastError(
    'usage',
    'other-key',
    'upd is running for this home with another key than PAST_KEY',
    hint,
  );
}
