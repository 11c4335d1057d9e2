import type { BlockId } from '../core/ids.ts';
import type { Checkpoint } from '../format/checkpoint.ts';
import type { Layer } from '../format/checkpoint-layer.ts';
import { judgeCheckpoint } from '../store/checkpoints/judge-checkpoint.ts';
import { isUnusable, openLayer } from '../store/checkpoints/load-checkpoint.ts';
import { addNotice } from '../store/notices.ts';
import type { CheckpointCalls } from './checkpoint-calls.ts';

/** True if it is sound. A false one is reported. Its content proves itself, and is not fetched. */
export async function checkCheckpoint(
  calls: CheckpointCalls,
  checkpoint: Checkpoint,
): Promise<boolean> {
  const { project } = calls.client;
  // It may be newer than what this computer has heard of.
  if (!checkpoint.frontier.every((id) => project.records.isApplied(id))) return false;
  const refs = checkpoint.layers.flatMap(({ index }) => index);
  const parts = await Promise.all(refs.map((ref) => calls.fetchPart(checkpoint, ref)));
  if (parts.includes(undefined)) return false;
  const read = (id: BlockId) => parts.find((part) => part?.id === id)?.bytes ?? new Uint8Array();
  let layers: Layer[];
  try {
    layers = checkpoint.layers.map((ref) => openLayer(project, ref, read));
  } catch (error) {
    if (isUnusable(error)) return false;
    throw error;
  }
  const verdict = await judgeCheckpoint(project, checkpoint, layers);
  if (typeof verdict === 'string') return verdict === 'sound';
  const { writer, id } = checkpoint;
  await project.change((view) => {
    if (view.tables.liars.get(writer) === id) return;
    view.tables.liars.set(writer, id);
    addNotice(view, { type: 'false-checkpoint', writer, reason: verdict.lie });
  });
  return false;
}
