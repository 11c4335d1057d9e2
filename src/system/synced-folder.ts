import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** What each program leaves at the top of a folder that it syncs. */
const MARKERS = {
  '.stfolder': 'Syncthing',
  '.dropbox.cache': 'Dropbox',
  '.sync/ID': 'Resilio Sync',
  '.nextcloudsync.log': 'Nextcloud',
  '.owncloudsync.log': 'ownCloud',
  '.tmp.driveupload': 'Google Drive',
};

const NAMES: [RegExp, string][] = [
  [/^Dropbox( \(.*\))?$/, 'Dropbox'],
  [/^OneDrive( ?- ?.*)?$/, 'OneDrive'],
  [/^(Google Drive|My Drive|GoogleDrive-.*)$/, 'Google Drive'],
  [/^(Mobile Documents|iCloud ?Drive)$/, 'iCloud Drive'],
];

function programAt(directory: string): string | undefined {
  const marked = Object.entries(MARKERS).find(([name]) => existsSync(join(directory, name)));
  const named = NAMES.find(([pattern]) => pattern.test(basename(directory)));
  if (marked ?? named) return (marked ?? named)?.[1];
  // macOS keeps the folders of all such programs in one place.
  if (/[/\\]Library[/\\]CloudStorage$/.test(dirname(directory))) return basename(directory);
  return undefined;
}

/** The synced folder that a path is in, as far as that can be seen, and the program that syncs it. */
export function syncedFolderOf(path: string): { top: string; program: string } | null {
  for (let top = path; ; top = dirname(top)) {
    const program = programAt(top);
    if (program) return { top, program };
    if (dirname(top) === top) return null;
  }
}
