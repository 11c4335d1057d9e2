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
] as const;

export type ConflictKind = (typeof CONFLICT_KINDS)[number];

/** One step towards what a side wanted. */
export interface Fix {
  handle: Handle;
  /** Where the entry goes, or null to remove it. */
  path: string | null;
  /** What it must hold, or null to keep what it holds. */
  item: FileItem | null;
}

export interface Conflict {
  kind: ConflictKind;
  path: string;
  /** One sentence on what each side did. */
  detail: string;
  mine: Fix[];
  theirs: Fix[];
}

/** What to call the two sides in conflict markers and messages. */
export interface Labels {
  mine: string;
  theirs: string;
}

/** True for the kinds that leave markers in the file. */
export function leavesMarkers(kind: ConflictKind): boolean {
  return kind === 'edit/edit' || kind === 'add/add';
}
