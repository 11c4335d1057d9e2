// What `upd` keeps of a large working directory from one command to the next.

import { readFileSync, statfsSync } from 'node:fs';
import type { Clock } from '../system/world.ts';
import type { StatCache } from './stat-cache.ts';
import { Watcher, type WatchLimits } from './watcher.ts';

/** Below this, a scan is over before anyone notices. */
const LEAST_ENTRIES = 1000;
const IDLE_MS = 15 * 60_000;
/** ext4, XFS, Btrfs, F2FS, ZFS, tmpfs and overlayfs: no other computer writes to these. */
const LOCAL_DISKS = [
  0xef53, 0x58465342, 0x9123683e, 0xf2f52010, 0x2fc12fc1, 0x01021994, 0x794c7630,
];

interface WarmState {
  watcher: Watcher;
  cache: StatCache;
}

const kept = new Map<string, WarmState & { expiry: NodeJS.Timeout }>();

/** Undefined where a watcher is not worth having, or cannot be trusted. */
export function warmState(
  { top, scratch, cache }: { top: string; scratch: string; cache: StatCache },
  entries: number,
  clock: Clock,
): WarmState | undefined {
  const known = kept.get(top);
  known?.expiry.refresh();
  if (known || entries < LEAST_ENTRIES || process.env.PAST_WATCH === '0') return known;
  const limits = limitsAt(top);
  if (!limits) return undefined;

  const watcher = new Watcher(top, scratch, clock, limits);
  const expire = () => {
    kept.delete(top);
    watcher.close();
  };
  const state = { watcher, cache, expiry: setTimeout(expire, IDLE_MS).unref() };
  kept.set(top, state);
  return state;
}

/** Only Linux promises the order of notices that catching up relies on. */
function limitsAt(top: string): WatchLimits | undefined {
  const setting = (name: string) => Number(readFileSync(`/proc/sys/fs/inotify/${name}`, 'utf8'));
  try {
    if (process.platform !== 'linux' || !LOCAL_DISKS.includes(statfsSync(top).type))
      return undefined;
    // The user's editor needs watches too.
    return { queue: setting('max_queued_events'), watches: setting('max_user_watches') / 2 };
  } catch {
    return undefined;
  }
}
