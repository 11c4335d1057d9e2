import type { ContentId } from '../core/ids.ts';
import type { Project } from '../store/project.ts';

/** The order in which reading opens each block once, with the base of most patches at hand. */
export async function inStoredOrder(
  { contents, world }: Project,
  ids: Iterable<ContentId>,
): Promise<ContentId[]> {
  // Blocks have no order of their own, so they keep the one in which `ids` first reach them.
  const packs = new Map<string, { id: ContentId; offset: number }[]>();
  for (const id of ids) {
    const { pack, offset } = contents.row(id);
    if (!packs.get(pack)?.push({ id, offset })) packs.set(pack, [{ id, offset }]);
    await world.clock.yieldIfBusy();
  }
  return [...packs.values()].flatMap((rows) =>
    rows.sort((a, b) => a.offset - b.offset).map(({ id }) => id),
  );
}
