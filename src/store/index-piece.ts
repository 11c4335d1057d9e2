import type { ContentId } from '../core/ids.ts';
import { Malformed } from '../format/codec.ts';
import { Hasher, hashOf } from '../format/hash.ts';
import { LIMITS } from '../format/limits.ts';
import { type Piece, readChunkList } from '../format/pack.ts';
import { applyPatch } from '../format/patch.ts';
import type { Clock } from '../system/world.ts';
import type { ContentRow } from './project-tables.ts';
import type { ProjectView } from './project-view.ts';
import type { PackRef } from './stored-contents.ts';

/** Something that a record builds on is not here. It may still come. */
export class Lacking extends Error {
  constructor(
    readonly id: string,
    readonly what: 'content' | 'version',
  ) {
    super(`it builds on ${what} ${id.slice(0, 12)}, which is not in the project`);
  }
}

/** Works out which content a piece is. */
export async function identifyPiece(
  { tables, contents }: ProjectView,
  clock: Clock,
  piece: Piece,
  data: Uint8Array,
): Promise<{ id: ContentId; size: number; depth: number }> {
  const part = (id: ContentId) => {
    const row = tables.contents.get(id);
    if (!row || row.size > LIMITS.pieceBytes) throw new Lacking(id, 'content');
    return row;
  };
  if (piece.type === 'whole') return { id: hashOf('content', data), size: data.length, depth: 0 };
  if (piece.type === 'patch') {
    const depth = part(piece.base).depth + 1;
    if (depth > LIMITS.patchChain) throw new Malformed('a chain of patches is too long');
    const patched = applyPatch(contents.piece(piece.base), data);
    const id = hashOf('content', patched);
    contents.remember(id, patched);
    return { id, size: patched.length, depth };
  }
  const chunks = readChunkList(data);
  const size = chunks.reduce((sum, chunk) => sum + part(chunk).size, 0);
  if (size <= LIMITS.pieceBytes || size > LIMITS.fileBytes) {
    throw new Malformed('a file in chunks is too small or too large');
  }
  const hasher = new Hasher('content');
  for (const chunk of chunks) {
    hasher.add(contents.piece(chunk));
    await clock.yieldIfBusy();
  }
  return { id: hasher.finish(), size, depth: 0 };
}

/** Notes where a piece can be read. A row that `isLeaving` gives way to one of the same depth. */
export async function indexPiece(
  view: ProjectView,
  clock: Clock,
  piece: Piece,
  pack: Uint8Array,
  at: PackRef & { offset: number },
  isLeaving: (row: ContentRow) => boolean = () => false,
): Promise<void> {
  const { tables } = view;
  const data = pack.subarray(at.offset, at.offset + piece.length);
  const { id, size, depth } = await identifyPiece(view, clock, piece, data);
  if (piece.type === 'whole') view.contents.noteHashed(pack, id, at.offset);
  const known = tables.contents.get(id);
  // A deeper copy never replaces a known one, so that patches can never form a loop.
  if (known && depth >= known.depth + Number(isLeaving(known))) return;
  if (view.contents.isOrphan(id)) tables.revived.set((tables.revived.get() ?? 0) + 1);
  const base = piece.type === 'patch' ? piece.base : null;
  tables.contents.set(id, { form: piece.type, size, base, depth, ...at, length: piece.length });
}
