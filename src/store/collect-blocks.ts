import type { BlockId } from '../core/ids.ts';
import type { ProjectView } from './project-view.ts';
import type { Project } from './project.ts';

/** No commit takes this long, and a peer's record follows its blocks much sooner. */
const ABANDONED_MS = 24 * 3600_000;

/** The blocks that the records here refer to, applied or not. */
export async function referencedBlocks(project: Project, view: ProjectView = project) {
  const { tables, records, purges } = view;
  const blocks = new Set<BlockId>(purges.replacing().map(({ id }) => id));
  for (const id of await tables.records.keys()) {
    for (const block of purges.blocksOf(records.get(id))) blocks.add(block.id);
    await project.world.clock.yieldIfBusy();
  }
  return blocks;
}

/** Removes the blocks of commits that were given up. */
export async function collectBlocks(project: Project, graceMs = ABANDONED_MS): Promise<void> {
  const { blocks, world } = project;
  if (project.isShallow) return;
  const isOld = (name: string) =>
    graceMs === 0 || world.clock.now() - blocks.storedAt(name) > graceMs;
  // Reading every record takes long, so other changes wait only if there is something to remove.
  const known = await referencedBlocks(project);
  if (!blocks.names().some((name) => !known.has(name as BlockId) && isOld(name))) return;
  await project.change(async (view) => {
    const needed = await referencedBlocks(project, view);
    // An erased block goes only once its replacement has been checked against it.
    const isSpare = (name: string) => !needed.has(name as BlockId) && !view.purges.hasErased(name);
    const spare = blocks.names().filter((name) => isSpare(name) && isOld(name));
    await blocks.erase(spare);
  });
}
