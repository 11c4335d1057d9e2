import { syncedFolderOf } from '../system/synced-folder.ts';
import type { Session } from './session.ts';

/** A sync program copies a database while it is being written, and mixes two computers' edits. */
export function* syncedFolderWarnings(
  home: string,
  top: string | null,
): Generator<[message: string, hint: string]> {
  const [ofHome, ofWork] = [syncedFolderOf(home), top && syncedFolderOf(top)];
  if (ofHome) {
    yield [
      `the home ${home} is inside ${ofHome.top}, which ${ofHome.program} syncs; that can damage the store, and gives away this computer's key`,
      'run `upd stop`, move the home out of that folder, and set PAST_HOME to its new path',
    ];
  }
  if (ofWork) {
    yield [
      `the working directory is inside ${ofWork.top}, which ${ofWork.program} syncs; that can damage its state, and mixes edits from several computers`,
      'move it out of that folder; to share the project through it, use `past host add folder:PATH`',
    ];
  }
}

export function warnIfSynced({ home, reporter }: Session, top: string): void {
  for (const warning of syncedFolderWarnings(home.directory, top)) reporter.warn(...warning);
}
