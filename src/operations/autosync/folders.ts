// Which working directories sync themselves. It takes both an entry in the home and a note in the
// folder, so that neither a copy of the folder nor a new checkout in its place is published unasked.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { VersionId } from '../../core/ids.ts';
import {
  type Codec,
  decode,
  encode,
  formatted,
  list,
  Malformed,
  nullable,
  struct,
  text,
  integer,
} from '../../format/codec.ts';
import { versionId } from '../../format/fields.ts';
import { READ_LIMITS } from '../../format/limits.ts';
import { readBounded } from '../../format/read-bounded.ts';
import type { Home } from '../../session/home.ts';
import { PastError } from '../../system/past-error.ts';
import { META } from '../../workdir/workdir.ts';

export interface AutosyncedFolder {
  top: string;
  umask: number;
  /** The user's variables that lead to their global ignore file. `upd` may have been started with others. */
  variables: { name: string; value: string }[];
}

/** Why a folder, or a file in it, is not being synced. */
export interface Hold {
  message: string;
  hint: string;
}

export interface FolderNote {
  /** The working version that autosync last saw, which tells falling behind from going back. */
  reached: VersionId | null;
  heldUp: Hold | null;
}

const words = text(2 ** 16);
const foldersCodec = formatted(
  'the list of autosynced folders',
  list(
    struct<AutosyncedFolder>({
      top: words,
      umask: integer(0, 0o777),
      variables: list(struct({ name: words, value: words })),
    }),
  ),
);
const noteCodec = formatted(
  'this working directory',
  struct<FolderNote>({
    reached: nullable(versionId),
    heldUp: nullable(struct<Hold>({ message: words, hint: words })),
  }),
);

const listFile = (home: Pick<Home, 'directory'>) => join(home.directory, 'autosync');
export const noteFile = (top: string) => join(top, META, 'autosync');

export function readFolders(home: Pick<Home, 'directory'>): AutosyncedFolder[] {
  return read(listFile(home), foldersCodec) ?? [];
}

/** Puts a folder in the list or, with null, takes it out. */
export function listFolder(home: Home, top: string, folder: AutosyncedFolder | null) {
  return home.workdirs.runExclusive(listFile(home), () => {
    const others = readFolders(home).filter((one) => one.top !== top);
    return write(home, listFile(home), encode(foldersCodec, folder ? [...others, folder] : others));
  });
}

export function readNote(top: string): FolderNote | undefined {
  return read(noteFile(top), noteCodec);
}

export function writeNote(home: Home, top: string, note: FolderNote): Promise<void> {
  return write(home, noteFile(top), encode(noteCodec, note));
}

function read<T>(file: string, codec: Codec<T>): T | undefined {
  try {
    return existsSync(file) ? decode(codec, readBounded(file, READ_LIMITS.settings)) : undefined;
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    const hint = 'delete it, and run `past autosync` again';
    throw new PastError('usage', 'damaged-settings', `${file} is damaged: ${error.message}`, hint);
  }
}

function write({ world }: Home, file: string, bytes: Uint8Array): Promise<void> {
  return world.disk.replaceFile(file, bytes, { mode: 0o600, durable: true });
}
