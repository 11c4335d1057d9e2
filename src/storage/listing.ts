// What one listing of the logs' directory shows.

import { type FileName, hashOfFile, INDEX, parseFileName } from '../format/storage-files.ts';
import type { Entry, Storage } from './storage.ts';

/** One file, under each name that it has: a sync program may have made twins of it. */
export interface ListedFile extends FileName {
  copies: Entry[];
  /** A copy was listed and could not be read, as happens with a placeholder. */
  isWithheld?: boolean;
}

export interface Listing {
  files: ListedFile[];
  index: Entry | undefined;
}

export function listingOf(entries: Entry[]): Listing {
  const files = new Map<string, ListedFile>();
  // The name that its writer gave it is the shortest.
  for (const entry of entries.toSorted((a, b) => a.name.length - b.name.length)) {
    const parsed = parseFileName(entry.name);
    if (!parsed) continue;
    const file = files.get(parsed.name) ?? { ...parsed, copies: [] };
    file.copies.push(entry);
    files.set(file.name, file);
  }
  return {
    files: [...files.values()].sort((a, b) => (a.name < b.name ? -1 : 1)),
    index: entries.find(({ name }) => name === INDEX),
  };
}

/** Files that could not be read or had the wrong bytes. One that has changed since gets a new chance. */
export class Damage {
  private readonly times = new Map<string, string>();

  note(entry: Entry): void {
    this.times.set(entry.name, stateOf(entry));
  }

  forget(name: string): void {
    this.times.delete(name);
  }

  /** Those that may be whole, as far as can be told without reading them. */
  plausible(copies: Entry[], size: number | undefined): Entry[] {
    const fits = (one: Entry) => one.size === null || one.size === (size ?? one.size);
    return copies.filter((one) => fits(one) && this.times.get(one.name) !== stateOf(one));
  }
}

const stateOf = ({ tag, time }: Entry) => tag ?? String(time);

/** The bytes of the first copy that is whole. */
export async function readListed(storage: Storage, file: ListedFile): Promise<Uint8Array | null> {
  for (const { name, size } of file.copies) {
    if (size !== null && size !== file.size) continue;
    const data = await storage.read(name, file.size);
    file.isWithheld ||= !data;
    if (data && hashOfFile(data) === file.hash) return data;
  }
  return null;
}
