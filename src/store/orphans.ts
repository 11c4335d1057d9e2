// An orphan is content that was stored as a change to what a purge has erased, by someone who had not
// heard of that yet. It most likely holds the secret too, so it is not stored again: it reads as the
// placeholder, and only the computer that committed it keeps a copy.

import { join } from 'node:path';
import { type ContentId, shortId } from '../core/ids.ts';
import { baseName } from '../core/paths.ts';
import { Malformed } from '../format/codec.ts';
import { readChunkList, readPack } from '../format/pack.ts';
import type { LogRecord } from '../format/record.ts';
import { addNotice } from './notices.ts';
import type { ContentRow } from './project-tables.ts';
import type { ProjectView } from './project-view.ts';
import type { Project } from './project.ts';

type Indexed = [ContentId, ContentRow];

/**
 * Takes out of the index what lies in erased packs, and what cannot be read without that. `own` gives
 * this computer's record for each of its packs. Throws `Malformed` if other content would go too.
 */
export async function dropErased(
  project: Project,
  view: ProjectView,
  own: ReadonlyMap<string, LogRecord>,
): Promise<void> {
  const { tables, contents, purges } = view;
  const { purgeNotes } = view.membership();
  const gone = new Map<ContentId, ContentRow>();
  const dependents = new Map<ContentId, ContentId[]>();
  for (const id of await tables.contents.keys()) {
    const row = tables.contents.get(id) as ContentRow;
    if (purges.hasErased(row.pack)) gone.set(id, row);
    const parts =
      row.form === 'chunks' ? readChunkList(contents.raw(row)) : [row.base ?? []].flat();
    for (const part of parts) if (!dependents.get(part)?.push(id)) dependents.set(part, [id]);
    await project.world.clock.yieldIfBusy();
  }
  for (const id of gone.keys()) {
    for (const next of dependents.get(id) ?? [])
      gone.set(next, tables.contents.get(next) as ContentRow);
  }

  const orphans = [...gone].filter(([id]) => !purgeNotes.hasErased(id));
  if (orphans.some(([, { pack }]) => purges.hasErased(pack) || purges.isReplacement(pack)))
    throw new Malformed('it drops content that it does not name');
  await keepCopies(project, view, orphans, own);
  for (const [id] of orphans) tables.orphans.set(id, true);
  for (const id of gone.keys()) tables.contents.delete(id);
}

/** For a shallow home that is about to give way to `whole`. Only its checkpoint had what they build on. */
export async function keepShallowOrphans(project: Project, whole: ProjectView): Promise<void> {
  const ids = (await whole.tables.orphans.keys()).filter((id) => whole.contents.isOrphan(id));
  if (ids.length === 0) return;
  await project.change(async (view) => {
    const { tables, records } = view;
    const own = new Map<string, LogRecord>();
    for (const record of records.beyond([]).map((id) => records.get(id))) {
      if (record.writer !== view.membership().key) continue;
      for (const { pack } of view.packsOf(record)) own.set(pack, record);
    }
    const held = ids.filter((id) => tables.contents.has(id));
    const orphans = held.map((id): Indexed => [id, tables.contents.get(id) as ContentRow]);
    await keepCopies(project, view, orphans, own);
  });
}

async function keepCopies(
  project: Project,
  view: ProjectView,
  orphans: readonly Indexed[],
  own: ReadonlyMap<string, LogRecord>,
): Promise<void> {
  let kept = 0;
  for (const [id, { pack }] of orphans) {
    const record = own.get(pack);
    if (record) await keepCopy(project, view, record, id);
    kept += Number(!!record);
  }
  if (kept > 0) addNotice(view, { type: 'kept-orphans', count: kept });
}

async function keepCopy(project: Project, view: ProjectView, record: LogRecord, id: ContentId) {
  const path = view
    .packsOf(record)
    .flatMap((ref) => readPack(view.contents.openPack(ref)))
    .flatMap(({ item }) => (item.type === 'deltas' ? item.deltas : []))
    .find((delta) => delta.type === 'file' && delta.content === id)?.path;
  const name = baseName(path ?? '').replace(/[^\w.-]/g, '_');
  const { disk } = project.world;
  disk.makeDirectory(project.keptFolder, 0o700);
  await disk.replaceFile(
    join(project.keptFolder, `${shortId(id)}-${name.slice(-100)}`),
    view.contents.stream(id),
    { mode: 0o600, durable: true },
  );
}
