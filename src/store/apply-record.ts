import { applyDeltas, BadDelta, type Delta } from '../core/deltas.ts';
import type { BlockId, ContentId, Handle, RecordId, VersionId } from '../core/ids.ts';
import { entryCount } from '../core/snapshot.ts';
import { type Entry, predecessors, type Version } from '../core/version.ts';
import { Malformed } from '../format/codec.ts';
import { UnknownKey } from '../format/keyring.ts';
import { LIMITS } from '../format/limits.ts';
import { isPiece, ITEM_KINDS, readPack } from '../format/pack.ts';
import { NEWEST_PAYLOAD_FORMAT } from '../format/payload.ts';
import type { LogRecord } from '../format/record.ts';
import { versionIdOf } from '../format/version-codec.ts';
import { newerEntry, PastError } from '../system/past-error.ts';
import type { Clock } from '../system/world.ts';
import { indexPiece, Lacking } from './index-piece.ts';
import { addNotice } from './notices.ts';
import type { SetAside } from './project-tables.ts';
import type { ProjectView } from './project-view.ts';
import { arrivesLate } from './removals.ts';
import type { PackRef } from './stored-contents.ts';
import { markTag } from './tag-marks.ts';
import { isWithdrawn, withdrawTag } from './withdrawals.ts';

/** How many blocks are being decompressed while one is read. */
const BLOCKS_AHEAD = 4;

/** Says what this release can read. What a release that reads otherwise set aside is tried again. */
export const READER = `reader ${NEWEST_PAYLOAD_FORMAT} ${ITEM_KINDS}`;

/**
 * Builds what a record says into the tree (thesis 4.4). Its blocks and predecessors must be here.
 * An entry that does not apply is set aside, and the rest still count; the record counts as applied
 * either way, so that a bad one cannot hold up the logs that have seen it.
 */
export async function applyRecord(
  view: ProjectView,
  clock: Clock,
  record: LogRecord,
): Promise<SetAside | undefined> {
  if (!view.records.isApplied(record.id)) admit(view, record);
  const firstStamp = view.records.height(record.id) * LIMITS.entriesInRecord;
  let [entries, reason] = [0, ''];
  let deltas: Delta[] = [];
  /** Whether one of its pieces is a change to purged content. */
  let hasOrphans = false;
  const needs = new Set([READER]);
  const setAside = (error: unknown) => {
    if (error instanceof PastError && error.code === 'newer-format') {
      // Any member can claim a newer format, so that claim must not stop the others.
      reason ||= `${error.message}; ${error.hint}`;
      return;
    }
    if (error instanceof Lacking && view.contents.isPurged(error.id as ContentId)) {
      hasOrphans = true;
      return;
    }
    if (error instanceof Lacking && view.isShallow) {
      const need = error.what === 'content' ? { contents: [error.id] } : 'more';
      throw view.tables.absent(`${error.what} ${error.id}`, need);
    }
    if (error instanceof Lacking || error instanceof UnknownKey) needs.add(error.id);
    else if (!(error instanceof Malformed || error instanceof BadDelta)) throw error;
    reason ||= error.message.slice(0, 500);
  };

  try {
    for await (const [ref, pack] of openPacks(view, view.packsOf(record))) {
      for (const { item, offset } of readPack(pack)) {
        if (entries >= LIMITS.entriesInRecord) throw new Malformed('it has too many entries');
        try {
          if (isPiece(item)) {
            await indexPiece(view, clock, item, pack, { ...ref, offset });
          } else if (item.type === 'deltas') {
            for (const delta of item.deltas) deltas.push(delta);
          } else {
            const [own, stamp] = [deltas, firstStamp + entries++];
            deltas = [];
            if (item.type === 'unknown') throw newerEntry('an entry');
            if (hasOrphans) noteOrphans(view, own);
            applyEntry(view, record, item, own, stamp);
          }
        } catch (error) {
          setAside(error);
        }
        await clock.yieldIfBusy();
      }
    }
  } catch (error) {
    setAside(error);
  }

  if (!reason) {
    if (view.tables.setAside.has(record.id)) view.tables.setAside.delete(record.id);
    return undefined;
  }
  const problem = { reason, needs: [...needs] };
  view.tables.setAside.set(record.id, problem);
  return problem;
}

function admit(view: ProjectView, record: LogRecord): void {
  const { id, writer, seq } = record;
  if (arrivesLate(view, record)) view.tables.late.set(id, true);
  else if (seq <= (view.tables.logEnds.get(writer)?.seq ?? 0))
    addNotice(view, { type: 'forked-log', writer, seq });
  view.records.markApplied(record);
}

/** Each block's hash is checked, so that damage on this disk is never blamed on the writer. */
export async function* openPacks(
  { contents }: ProjectView,
  packs: readonly PackRef[],
): AsyncGenerator<[PackRef, Uint8Array]> {
  const blocks = packs.filter(({ inRecord }) => !inRecord);
  const opening: Promise<Uint8Array>[] = [];
  for (const [at, block] of blocks.entries()) {
    for (const next of blocks.slice(at + opening.length, at + BLOCKS_AHEAD)) {
      const opened = contents.openAside(next.pack as BlockId);
      // Its failure is met in its turn, unless an earlier one ends the reading.
      opened.catch(() => {});
      opening.push(opened);
    }
    yield [block, await (opening.shift() as Promise<Uint8Array>)];
  }
  for (const body of packs.filter(({ inRecord }) => inRecord))
    yield [body, contents.openPack(body)];
}

/** A piece carries no id, so only the deltas can say which content could not be rebuilt. */
function noteOrphans({ tables, contents }: ProjectView, deltas: readonly Delta[]): void {
  for (const delta of deltas) {
    if (delta.type === 'file' && !contents.has(delta.content))
      tables.orphans.set(delta.content, true);
  }
}

function lockKey(handle: Handle, record: RecordId): string {
  return `${handle}/${record}`;
}

/** Enters one entry into the branch tree. Doing it again changes nothing. */
function applyEntry(
  view: ProjectView,
  { id: record, writer }: LogRecord,
  entry: Entry,
  deltas: readonly Delta[],
  stamp: number,
): void {
  const { tree, tables } = view;
  if (entry.type === 'withdraw') return withdrawTag(view, record, writer, entry.name);
  // A late version is kept, since a member's own may build on it.
  const late = tables.late.has(record);
  if (late && entry.type !== 'version') return;
  switch (entry.type) {
    case 'version': {
      const { version, number } = entry;
      if (version.author && version.author !== writer) {
        throw new BadDelta("it holds a version in another member's name");
      }
      buildSnapshot(view, version, deltas);
      const [id, claim] = [versionIdOf(version), { member: writer, number, stamp }];
      tree.extend(id, version, claim);
      return late ? undefined : tree.name(id, claim);
    }
    case 'place':
      return tree.place(entry.branch, known(view, entry.version), stamp);
    case 'close':
      return tree.close(entry.branch, known(view, entry.version), stamp);
    case 'tag': {
      const version = known(view, entry.version);
      markTag(tables.tagMarks, writer, entry.name, { version, git: entry.git, stamp });
      if (!isWithdrawn(view, writer, entry.name)) tree.tag(writer, entry.name, version);
      return;
    }
    case 'lock': {
      const key = lockKey(entry.handle, record);
      if (tables.unlockings.has(key)) return;
      return tables.locks.set(key, { ...entry, member: writer, record, stamp });
    }
    case 'unlock': {
      const key = lockKey(entry.handle, entry.record);
      const earlier = tables.unlockings.get(key);
      tables.locks.delete(key);
      if (earlier && (earlier.stamp - stamp || (earlier.by < writer ? -1 : 1)) < 0) return;
      return tables.unlockings.set(key, { ...entry, by: writer, stamp });
    }
  }
}

function known({ tree }: ProjectView, id: VersionId): VersionId {
  if (!tree.has(id)) throw new Lacking(id, 'version');
  return id;
}

function buildSnapshot(view: ProjectView, version: Version, deltas: readonly Delta[]): void {
  for (const id of predecessors(version)) known(view, id);
  for (const delta of deltas) {
    if (delta.type !== 'file' || view.contents.isPurged(delta.content)) continue;
    const row = view.tables.contents.get(delta.content);
    if (!row) throw new Lacking(delta.content, 'content');
    if (row.size !== delta.size) throw new BadDelta(`it gives a wrong size for ${delta.path}`);
  }
  const snapshot = applyDeltas(view.directories, view.snapshotOf(version.parent), deltas);
  if (snapshot !== version.snapshot) throw new BadDelta('its deltas give another snapshot');
  if (entryCount(view.directories.get(snapshot)) > LIMITS.entriesInSnapshot) {
    throw new BadDelta(`its snapshot has more than ${LIMITS.entriesInSnapshot} entries`);
  }
}
