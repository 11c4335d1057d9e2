import type { FileKind } from '../snapshot.ts';

/** Lines have one character for each byte, and keep their ends. */
export interface PatchHunk {
  /** How many lines come before it, in the old file and in the new. */
  starts: [old: number, new: number];
  before: string[];
  after: string[];
  /** How many unchanged lines it begins and ends with. */
  leading: number;
  trailing: number;
}

export interface BinaryHunk {
  method: 'literal' | 'delta';
  /** Once it is inflated. */
  size: number;
  deflated: Uint8Array;
}

/** What a patch does to one file. */
export interface FilePatch {
  /** Null for a new file. */
  from: string | null;
  /** Null for one that is deleted. */
  to: string | null;
  isCopy?: boolean;
  /** A copy that is taken back: `from` goes, and `to` is there already. */
  isUncopy?: boolean;
  oldKind?: FileKind;
  newKind?: FileKind;
  /** Git's paths count from the top, and those of a plain diff from the user's folder. */
  isGit: boolean;
  hunks: PatchHunk[];
  /** The way forward and the way back. Both are left out if the patch only says that files differ. */
  binary?: (BinaryHunk | undefined)[];
  /** The starts of Git's ids for the old and the new content. */
  blobIds?: string[];
}

export function reversed(patch: FilePatch): FilePatch {
  const { from, to, oldKind, newKind, binary, blobIds } = patch;
  const hunks = patch.hunks.map((hunk): PatchHunk => ({
    ...hunk,
    starts: [hunk.starts[1], hunk.starts[0]],
    before: hunk.after,
    after: hunk.before,
  }));
  return {
    ...patch,
    from: to,
    to: from,
    isUncopy: patch.isCopy,
    isCopy: false,
    oldKind: newKind,
    newKind: oldKind,
    hunks,
    binary: binary && [binary[1], binary[0]],
    blobIds: blobIds?.toReversed(),
  };
}
