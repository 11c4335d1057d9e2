import type { ContentId } from '../core/ids.ts';
import { Malformed } from '../format/codec.ts';
import { Hasher, hashOf } from '../format/hash.ts';
import { LIMITS } from '../format/limits.ts';
import { type Piece, readChunkList } from '../format/pack.ts';
import { applyPatch } from '../format/patch.ts';
import type { Clock } from '../system/world.ts';
import type { ProjectView } from './project-view.ts';
import type { PackRef } from './stored-contents.ts';

/** Something that a record builds on is not here. It may still come. */
export class Lacking extends Error {
  constructor(
    readonly id: string,
    what: 'content' | 'version',
  ) {
    super(`it builds on ${what} ${id.slice(0, 12)}, which is not in the project`);
  }
}

/** Works out which content a piece is, and notes where it can be read. */
export async function indexPiece(
  { tables, contents }: ProjectView,
  clock: Clock,
  piece: Piece,
  data: Uint8Array,
  at: PackRef & { offset: number },
): Promise<void> {
  const part = (id: ContentId) => {
    const row = tables.contents.get(id);
    if (!row || row.size > LIMITS.pieceBytes) throw new Lacking(id, 'content');
    return row;
  };
  let id: ContentId;
  let [size, depth] = [data.length, 0];

  if (piece.type === 'whole') {
    id = hashOf('content', data);
  } else if (piece.type === 'patch') {
    depth = part(piece.base).depth + 1;
    if (depth > LIMITS.patchChain) throw new Malformed('a chain of patches is too long');
    const patched = applyPatch(contents.read(piece.base), data);
    [id, size] = [hashOf('content', patched), patched.length];
    contents.remember(id, patched);
  } else {
    const chunks = readChunkList(data);
    size = chunks.reduce((sum, chunk) => sum + part(chunk).size, 0);
    if (size <= LIMITS.pieceBytes || size > LIMITS.fileBytes) {
      throw new Malformed('a file in chunks is too small or too large');
    }
    const hasher = new Hasher('content');
    for (const chunk of chunks) {
      hasher.add(contents.read(chunk));
      await clock.yieldIfBusy();
    }
    id = hasher.finish();
  }

  // Only a shallower copy replaces a known one, so that patches can never form a loop.
  if (depth >= (tables.contents.get(id)?.depth ?? Infinity)) return;
  const base = piece.type === 'patch' ? piece.base : null;
  tables.contents.set(id, { form: piece.type, size, base, depth, ...at, length: piece.length });
}
