import type { RecordId } from '../../core/ids.ts';
import { reopenCheckpoint } from '../../format/checkpoint.ts';
import { NotFetched } from '../../system/not-fetched.ts';
import { errorCode } from '../../system/past-error.ts';
import { applyPending } from '../apply-pending.ts';
import type { Shallow } from '../project-tables.ts';
import type { Project } from '../project.ts';
import { applyLayer, indexSources, isUnusable, storedLayer } from './load-checkpoint.ts';

/**
 * Applies the records that a new copy of a project holds, on top of as much of a checkpoint as the
 * original had. If that is damaged they stay pending, and the next exchange fetches all before them.
 * If they need more history than is here, the copy still goes as far as `wasApplied` says it can.
 */
export async function replayOnto(
  project: Project,
  shallow: Shallow | undefined,
  wasApplied: (id: RecordId) => boolean,
): Promise<void> {
  if (shallow && project.records.frontier().length === 0) {
    await restore(project, shallow).catch((error: unknown) => {
      if (!isUnusable(error) && errorCode(error) !== 'damaged-store') throw error;
    });
  }
  if (!(await applyPending(project).catch(unlessNotFetched)))
    await applyPending(project, wasApplied).catch(unlessNotFetched);
}

function unlessNotFetched(error: unknown): undefined {
  if (!(error instanceof NotFetched)) throw error;
}

async function restore(project: Project, shallow: Shallow): Promise<void> {
  const checkpoint = reopenCheckpoint(shallow.checkpoint);
  if (checkpoint.frontier.every((id) => project.records.has(id))) return;
  await project.change(async (view) => {
    for (const [at, ref] of checkpoint.layers.slice(0, shallow.layers).entries()) {
      const layer = storedLayer(project, ref);
      applyLayer(view, checkpoint, layer);
      const taken = layer.sources.filter((_, n) => at > 0 || shallow.sources.includes(n));
      await indexSources(project, view, taken);
    }
    view.tables.shallow.set(shallow);
  });
}
