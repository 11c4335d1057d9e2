import type { ContentId } from '../core/ids.ts';
import type { ProjectView } from '../store/project-view.ts';

/** The order in which reading opens each block once, with the base of most patches at hand. */
export function inStoredOrder({ contents }: ProjectView, ids: Iterable<ContentId>): ContentId[] {
  const rows = [...ids].map((id) => ({ id, ...contents.row(id) }));
  // Blocks have no order of their own, so they keep the one in which `ids` first reach them.
  const packs = new Map([...new Set(rows.map(({ pack }) => pack))].map((pack, at) => [pack, at]));
  const place = (pack: string) => packs.get(pack) ?? 0;
  rows.sort((a, b) => place(a.pack) - place(b.pack) || a.offset - b.offset);
  return rows.map(({ id }) => id);
}
