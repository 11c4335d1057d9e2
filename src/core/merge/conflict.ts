import type { Handle } from '../ids.ts';
import type { FileItem } from '../snapshot.ts';

export const CONFLICT_KINDS = [
  'edit/edit',
  'add/add',
  'unmergeable',
  'kind',
  'edit/delete',
  'rename/delete',
  'rename/rename',
  'same name',
  'file/directory',
  'directory cycle',
  'location',
] as const;

export type ConflictKind = (typeof CONFLICT_KINDS)[number];

/** One step towards what a side wanted. */
export interface Fix {
  handle: Handle;
  /** Where the entry goes, or null to remove it. */
  path: string | null;
  /** The directory that `path` is in, which is followed if it moves. Null for the top. */
  parent: Handle | null;
  /** What it must hold. With this, an entry that is still there is not moved. */
  item: FileItem | null;
}

export interface Conflict {
  kind: ConflictKind;
  path: string;
  /** One sentence on what each side did. */
  detail: string;
  mine: Fix[];
  theirs: Fix[];
  /** The file that both sides changed. Only a merge just made has it: it is not stored with the rest. */
  base?: FileItem;
}

/** What to call the two sides in conflict markers and messages. */
export interface Labels {
  mine: string;
  theirs: string;
  /** With this, markers show the base's lines too. */
  base?: string;
}

/** True for the kinds that leave markers in the file. */
export function leavesMarkers(kind: ConflictKind): boolean {
  return kind === 'edit/edit' || kind === 'add/add';
}

/** The two files of a conflict over bytes. The rest are over where an entry is, or whether it is at all. */
export function rivalFiles(conflict: Conflict): { mine: FileItem; theirs: FileItem } | undefined {
  const [mine, theirs] = [conflict.mine[0]?.item, conflict.theirs[0]?.item];
  return mine && theirs ? { mine, theirs } : undefined;
}
