import { BadDelta, type Delta } from '../core/deltas.ts';
import { Malformed } from '../format/codec.ts';
import { UnknownKey } from '../format/keyring.ts';
import { LIMITS } from '../format/limits.ts';
import { isPiece, ITEM_KINDS, readPack } from '../format/pack.ts';
import { NEWEST_PAYLOAD_FORMAT } from '../format/payload.ts';
import type { LogRecord } from '../format/record.ts';
import { newerEntry, PastError } from '../system/past-error.ts';
import type { Clock } from '../system/world.ts';
import { applyEntry } from './apply-entry.ts';
import { indexPiece, Lacking } from './index-piece.ts';
import { addNotice } from './notices.ts';
import type { SetAside } from './project-tables.ts';
import type { ProjectView } from './project-view.ts';
import { arrivesLate } from './removals.ts';
import type { PackRef } from './stored-contents.ts';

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
  const needs = new Set([READER]);
  const setAside = (error: unknown) => {
    if (error instanceof PastError && error.code === 'newer-format') {
      // Any member can claim a newer format, so that claim must not stop the others.
      reason ||= `${error.message}; ${error.hint}`;
      return;
    }
    if (error instanceof Lacking || error instanceof UnknownKey) needs.add(error.id);
    else if (!(error instanceof Malformed || error instanceof BadDelta)) throw error;
    reason ||= error.message.slice(0, 500);
  };

  try {
    for await (const [ref, pack] of packsOf(view, record)) {
      for (const { item, offset } of readPack(pack)) {
        if (entries >= LIMITS.entriesInRecord) throw new Malformed('it has too many entries');
        try {
          if (isPiece(item)) {
            const data = pack.subarray(offset, offset + item.length);
            await indexPiece(view, clock, item, data, { ...ref, offset });
          } else if (item.type === 'deltas') {
            for (const delta of item.deltas) deltas.push(delta);
          } else {
            const [own, stamp] = [deltas, firstStamp + entries++];
            deltas = [];
            if (item.type === 'unknown') throw newerEntry('an entry');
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
async function* packsOf(
  { contents }: ProjectView,
  { id, blocks }: LogRecord,
): AsyncGenerator<[PackRef, Uint8Array]> {
  const opening: Promise<Uint8Array>[] = [];
  for (const [at, block] of blocks.entries()) {
    for (const next of blocks.slice(at + opening.length, at + BLOCKS_AHEAD)) {
      const opened = contents.openAside(next.id);
      // Its failure is met in its turn, unless an earlier one ends the reading.
      opened.catch(() => {});
      opening.push(opened);
    }
    yield [{ inRecord: false, pack: block.id }, await (opening.shift() as Promise<Uint8Array>)];
  }
  const body = { inRecord: true, pack: id };
  yield [body, contents.openPack(body)];
}
