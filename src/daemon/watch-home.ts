import { statSync } from 'node:fs';
import type { Home } from '../session/home.ts';
import { hostDirectory } from './home-paths.ts';

const LOOK_MS = 1000;

/**
 * Calls `onReplaced` once the home, its host's folder or the daemon's socket is not the one that it
 * was, as after a restore from a backup. Gives a function that stops looking.
 */
export function watchHome(home: Home, socket: string, onReplaced: () => void): () => void {
  const paths = [hostDirectory(home.directory), ...(process.platform === 'win32' ? [] : [socket])];
  const inodes = new Map<string, bigint | undefined>();
  const hasChanged = (path: string) => {
    const inode = statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;
    const before = inodes.get(path) ?? inode;
    inodes.set(path, before);
    return inode !== before;
  };
  let cancel = () => {};
  const look = () => {
    cancel = home.world.clock.after(LOOK_MS, look);
    try {
      if (paths.some(hasChanged) || home.store.files.isReplaced()) onReplaced();
    } catch {
      // A disk that fails to answer has not been replaced.
    }
  };
  look();
  return () => cancel();
}
