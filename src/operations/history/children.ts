import type { VersionId } from '../../core/ids.ts';
import { tipsWithDrafts } from '../../session/labels.ts';
import { refOf } from '../../session/names.ts';
import type { Working } from '../../session/session.ts';

export type Child = ReturnType<typeof refOf>;

/** For each of `ids`, the versions on any branch that follow or merge it, oldest first (thesis 4.6.2). */
export async function childrenOf({ project, workdir }: Working, ids: VersionId[]) {
  const { tree } = project;
  const children = new Map(ids.map((id) => [id, [] as Child[]]));
  const unreached = new Set(ids);
  const { version } = workdir.now;
  const tips = [...(await tipsWithDrafts(project)), ...(version ? [version] : []), ...ids];
  for (const id of tree.history(tips)) {
    unreached.delete(id);
    if (unreached.size === 0) break;
    for (const earlier of tree.predecessors(id)) children.get(earlier)?.unshift(refOf(project, id));
    await project.world.clock.yieldIfBusy();
  }
  return children;
}
