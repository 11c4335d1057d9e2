// Nothing runs beside a folder or a bucket, so each member who can write clears it of what a purge
// names. Files that arrive late, from a member who had not heard yet, are cleared when they are seen.

import type { BlockId, RecordId } from '../core/ids.ts';
import { isCurrent } from '../format/checkpoint.ts';
import { isStub, reopenRecord } from '../format/record.ts';
import { type Purges, purgesOf } from '../format/purges.ts';
import { BLOCKS, isTemporary, parseBlockPath, tagOf } from '../format/storage-files.ts';
import { referencedBlocks } from '../store/collect-blocks.ts';
import { findSurplus } from './find-surplus.ts';
import type { LogWriter } from './log-writer.ts';
import type { Entry } from './storage.ts';
import type { StoredBlocks } from './stored-blocks.ts';
import type { StoredLogs } from './stored-logs.ts';

/** A sync program may bring a commit's blocks long before its record. */
const ARRIVING_MS = 60 * 60_000;

/** True if it has changed the files of the logs. Only a `thorough` call always lists the blocks. */
export async function erasePurged(
  logs: StoredLogs,
  writer: LogWriter,
  blocks: StoredBlocks,
  { thorough }: { thorough: boolean },
): Promise<boolean> {
  const purges = purgesOf(logs.roster);
  if (!purges.digest || logs.floor) return false;
  await dropBrokenLogs(logs);
  const done = logs.index.purged.get();
  const isNew = done?.digest !== purges.digest;
  const now = Math.floor(logs.site.store.context.world.clock.now());
  const isSweepDue = isNew || now >= (logs.index.sweepAt.get() ?? Infinity);
  const clean = new Set(isNew ? [] : done.clean);
  const suspects = () => {
    const { holders } = logs.index;
    const erased = purges.erased('record') as RecordId[];
    const names = new Set(erased.flatMap((id) => holders.get(id) ?? []));
    return logs.files.filter(({ name }) => names.has(name));
  };
  const unchecked = suspects().filter(({ name }) => !clean.has(name));
  const hadStale = await dropStaleCheckpoints(logs, isNew);
  const isAllDue = isSweepDue || unchecked.length > 0;
  if (!isAllDue && !thorough) return hadStale;
  // This storage may be all that some newcomer can reach, so it must stay enough for a checkout.
  if (!(await addReplacements(logs, blocks, purges))) return hadStale;

  let hasChanged = hadStale;
  for (const file of unchecked) {
    const opened = await logs.reader.open(file);
    if (!opened) continue;
    const isDue = (id: RecordId, bytes: Uint8Array) => purges.hasErased(id) && !isStub(bytes);
    const all = [...opened.records];
    const records = all.map(([id, bytes]) =>
      isDue(id, bytes) ? purges.redact(reopenRecord(id, bytes)).bytes : bytes,
    );
    if (records.every((bytes, at) => bytes === all[at]?.[1])) {
      clean.add(file.name);
      continue;
    }
    await writer.replace(file, records, opened.heads);
    hasChanged = true;
  }
  const spare = await (isAllDue ? spareFiles : erasedFiles)(logs, purges);
  for (const { name } of spare) await logs.storage.remove(name);
  blocks.forget();
  logs.reader.forget();

  const { index } = logs;
  const names = suspects().flatMap(({ name }) => (clean.has(name) ? name : []));
  index.purged.set({ digest: purges.digest, clean: names });
  // What was too new to count as left over is old enough by then.
  if (isNew) index.sweepAt.set(now + ARRIVING_MS);
  else if (isSweepDue) index.sweepAt.table.delete('');
  await index.rows.commit({ sync: false });
  return hasChanged;
}

/** Nothing tells what is left in a file that was cut short. Only its writer knows that it is not on its way. */
async function dropBrokenLogs(logs: StoredLogs): Promise<void> {
  const own = tagOf(logs.site.writer);
  const names = logs.broken
    .filter(({ kind, writer, isWithheld }) => kind === 'log' && writer === own && !isWithheld)
    .flatMap(({ copies }) => copies.map(({ name }) => name));
  for (const name of names) await logs.storage.remove(name);
  if (names.length > 0) await logs.list();
}

/** One from before a purge holds the files as they were. Its name does not say, so each is read once. */
async function dropStaleCheckpoints(logs: StoredLogs, isNew: boolean): Promise<boolean> {
  const { index, entries, roster, checkpoints } = logs;
  const names = entries.flatMap(({ name }) => (name.includes('/checkpoint-') ? name : [])).sort();
  if (!roster || (!isNew && names.join() === (index.checked.get() ?? []).join())) return false;
  const isStale = (await checkpoints.all()).some((one) => !isCurrent(roster, one.checkpoint));
  const hasDropped = (isNew || isStale) && (await checkpoints.clear(roster));
  if (hasDropped) await logs.list();
  index.checked.set(hasDropped ? [] : names);
  await index.rows.commit({ sync: false });
  return hasDropped;
}

/** False if some are neither there nor on this computer. */
async function addReplacements({ own }: StoredLogs, blocks: StoredBlocks, purges: Purges) {
  const ids = purges.replacing().map(({ id }) => id);
  const held = await blocks.have(ids);
  for (const id of ids.filter((_, at) => !held[at])) {
    if (!own?.blocks.has(id)) return false;
    await blocks.write(own.blocks.read(id));
  }
  return true;
}

const blockOf = ({ name }: Entry) => parseBlockPath(name) ?? ('' as BlockId);

async function erasedFiles({ storage }: StoredLogs, purges: Purges): Promise<Entry[]> {
  return ((await storage.list(BLOCKS)) ?? []).filter((one) => purges.hasErased(blockOf(one)));
}

/** Erased blocks, and what abandoned commits and writes have left, which may hold the same. */
async function spareFiles(logs: StoredLogs, purges: Purges): Promise<Entry[]> {
  const { own, site } = logs;
  const erased = await erasedFiles(logs, purges);
  if (own?.purges.digest !== purges.digest || own.isShallow) return erased;
  const since = site.store.context.world.clock.now() - ARRIVING_MS;
  const surplus = (await findSurplus(logs, await referencedBlocks(own))) ?? [];
  const isLeftOver = (one: Entry) => (blockOf(one) || isTemporary(one.name)) && one.time < since;
  return [...new Set([...erased, ...surplus.filter(isLeftOver)])];
}
