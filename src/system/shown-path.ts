// Paths count from the top of the working directory, but people type them from where they stand.
// Messages are made deep inside operations, and `upd` runs several commands at once, so the folder
// travels with the command's asynchronous context.

import { AsyncLocalStorage } from 'node:async_hooks';

const viewpoint = new AsyncLocalStorage<{ folder: string }>();

/** Runs `work` for someone who stands in `folder`, which counts from the top. */
export function seenFrom<T>(folder: string, work: () => T): T {
  // Tracking the context slows every promise, and most commands are run at the top.
  if (folder === '' && !viewpoint.getStore()) return work();
  const view = { folder };
  const result = viewpoint.run(view, work);
  // Timers that a command starts in `upd` outlive it, and speak to someone else.
  const leave = () => (view.folder = '');
  if (result instanceof Promise) result.then(leave, leave);
  return result;
}

/** A path as its reader must type it. Every path in text for people goes through this. */
export function shownPath(path: string): string {
  const folder = viewpoint.getStore()?.folder;
  if (!folder) return path;
  const [here, there] = [folder.split('/'), path === '' ? [] : path.split('/')];
  while (here.length > 0 && here[0]?.normalize() === there[0]?.normalize()) {
    here.shift();
    there.shift();
  }
  const shown = [...here.map(() => '..'), ...there].join('/') || '.';
  return /^[-~]/.test(shown) ? `./${shown}` : shown;
}
