// Versions, directories and content prove themselves by their ids. Only names, branches, tags and
// locks are taken on the word of the member who signed the checkpoint.

import { applyDeltas, BadDelta } from '../../core/deltas.ts';
import type { BlockId } from '../../core/ids.ts';
import type { Checkpoint, LayerRef } from '../../format/checkpoint.ts';
import { type Layer, layerCodec, type Source } from '../../format/checkpoint-layer.ts';
import { decode, Malformed } from '../../format/codec.ts';
import { UnknownKey } from '../../format/keyring.ts';
import { LIMITS } from '../../format/limits.ts';
import { isPiece, readPack } from '../../format/pack.ts';
import { NotFetched } from '../../system/not-fetched.ts';
import { errorCode } from '../../system/past-error.ts';
import { openPacks } from '../apply-record.ts';
import { indexPiece, Lacking } from '../index-piece.ts';
import type { Shallow } from '../project-tables.ts';
import type { ProjectView } from '../project-view.ts';
import type { Project } from '../project.ts';
import { importRows } from './carried-tables.ts';

/** True for what makes a checkpoint of no use, as opposed to a fault on this computer. */
export function isUnusable(error: unknown): error is Error {
  const kinds = [Malformed, BadDelta, UnknownKey, NotFetched];
  return kinds.some((kind) => error instanceof kind) || errorCode(error) === 'newer-format';
}

export function openLayer(
  { payloads }: Project,
  { index }: LayerRef,
  read: (id: BlockId) => Uint8Array,
): Layer {
  let size = 0;
  const slices = index.map(({ id }) => {
    const slice = payloads.open(read(id));
    if ((size += slice.length) > LIMITS.layerBytes) throw new Malformed('its index is too large');
    return slice;
  });
  return decode(layerCodec, Buffer.concat(slices));
}

/** For a layer whose index has been fetched. */
export function storedLayer(project: Project, ref: LayerRef): Layer {
  return openLayer(project, ref, (id) => project.blocks.read(id).bytes);
}

/** Enters a layer's rows and directories. The first one makes the project shallow. */
export function applyLayer(view: ProjectView, checkpoint: Checkpoint, layer: Layer): Shallow {
  const { tables, directories, records } = view;
  const before = tables.shallow.get();
  const layers = (before?.layers ?? 0) + 1;
  const shallow = { checkpoint: checkpoint.bytes, sources: before?.sources ?? [], layers };
  tables.shallow.set(shallow);
  importRows(view, layer.tables);
  if (!before) {
    const { frontier } = checkpoint;
    const isSame = records.frontier().toSorted().join() === frontier.toSorted().join();
    if (!isSame || !frontier.every((id) => records.isApplied(id)))
      throw new Malformed('it does not stand at the records that it names');
    const writers = [...view.membership().members.keys()];
    const ends = writers.flatMap((writer) => tables.logEnds.get(writer) ?? []);
    tables.floor.set({ frontier, ends });
    tables.purged.set(checkpoint.purges);
  }
  for (const { from, deltas } of layer.snapshots) applyDeltas(directories, from, deltas);
  return shallow;
}

/** Indexes the content in blocks that have been fetched. What builds on an absent one is left out. */
export async function indexSources(
  { world }: Project,
  view: ProjectView,
  sources: readonly Source[],
): Promise<void> {
  const inHistory = new Set<string>(sources.flatMap((one) => (one.inHistory ? one.block.id : [])));
  const refs = sources.map(({ block }) => ({ inRecord: false, pack: block.id }));
  for await (const [ref, pack] of openPacks(view, refs)) {
    for (const { item, offset } of readPack(pack)) {
      if (!isPiece(item) || (inHistory.has(ref.pack) && item.type !== 'whole')) continue;
      await indexPiece(view, world.clock, item, pack, { ...ref, offset }).catch(
        (error: unknown) => {
          if (!(error instanceof Lacking)) throw error;
        },
      );
    }
    await world.clock.yieldIfBusy();
  }
}
