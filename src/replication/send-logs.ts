import type { PublicKey, RecordId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import type { LogHead } from '../format/log-head.ts';
import type { LogRecord } from '../format/record.ts';
import type { HostCalls } from './host-calls.ts';

const BATCH_BYTES = 2 * 2 ** 20;

/** The logs as a member or a host keeps them. */
interface Logs {
  beyond(known: RecordId[], tips: RecordId[]): RecordId[];
  get(id: RecordId): LogRecord;
  isApplied(id: RecordId): boolean;
  logHead(writer: PublicKey): LogHead | undefined;
}

export interface Sending {
  /** Oldest first. */
  ids: RecordId[];
  /** What the host has already, with everything behind it. */
  held: RecordId[];
  /** Writers whose log-heads go too, though none of their records do. */
  alsoHeadsOf?: PublicKey[];
  /** A commit lease to give up along with the last batch. */
  release?: string | undefined;
}

/** Sends a host records in batches, and their writers' log-heads with the last. */
export async function sendLogs(
  calls: HostCalls,
  host: Host,
  logs: Logs,
  { ids, held, alsoHeadsOf, release }: Sending,
): Promise<void> {
  const writers = new Set(alsoHeadsOf);
  let [batch, bytes]: [Uint8Array[], number] = [[], 0];
  for (const id of ids) {
    if (bytes >= BATCH_BYTES) {
      await calls.ask(host, 'put', { roster: null, records: batch, heads: [], release: null });
      [batch, bytes] = [[], 0];
    }
    const record = logs.get(id);
    writers.add(record.writer);
    batch.push(record.bytes);
    bytes += record.bytes.length;
  }

  // A log-head may be newer than what is being sent, and a host takes none without its record.
  const sent = new Set(ids);
  const reaches = (id: RecordId) =>
    sent.has(id) || (logs.isApplied(id) && logs.beyond(held, [id]).length === 0);
  const heads = [...writers].flatMap((writer) => {
    const head = logs.logHead(writer);
    return head && reaches(head.record) ? [head.bytes] : [];
  });
  if (batch.length + heads.length > 0 || release) {
    await calls.ask(host, 'put', { roster: null, records: batch, heads, release: release ?? null });
  }
}

export async function sendRosterTo(
  calls: HostCalls,
  host: Host,
  roster: Uint8Array,
): Promise<void> {
  await calls.ask(host, 'put', { roster, records: [], heads: [], release: null });
}
