import type { PublicKey, RecordId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import { Malformed } from '../format/codec.ts';
import { type LogHead, seqOfLogHead, verifyLogHead } from '../format/log-head.ts';
import type { Reply } from '../format/messages.ts';
import { type LogRecord, recordPredecessors, verifyRecord } from '../format/record.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import { trusted } from '../store/database.ts';
import type { LogTables } from '../store/log-tables.ts';
import { fromHost } from './ask.ts';
import type { HostCalls } from './host-calls.ts';

export type News = Reply<'news'>;

const PAGE_BYTES = 4 * 2 ** 20;

export interface LogPage {
  news: News;
  records: LogRecord[];
  heads: LogHead[];
  /** The fewest ids that stand for all that the host and the reader are now known to share. */
  cursor: RecordId[];
}

export function askForPage(calls: HostCalls, host: Host, roster: SignedRoster, known: RecordId[]) {
  const request = { roster: roster.id, known: [...new Set(known)], budget: PAGE_BYTES };
  return calls.ask(host, 'news', { ...request, lease: null, watch: false });
}

/**
 * One host's records, oldest first and verified, starting with an answer that is already here. Each
 * page is asked for before the last is handed over. `known` adds what the reader has from elsewhere.
 */
export async function* logPages(
  calls: HostCalls,
  host: Host,
  roster: SignedRoster,
  first: News,
  known: () => RecordId[] = () => [],
): AsyncGenerator<LogPage> {
  const sent = new Set<RecordId>();
  for (let news: News | undefined = first; news;) {
    const records = news.records.map((bytes) => fromHost(() => verifyRecord(roster, bytes)));
    const heads = news.heads.map((bytes) => fromHost(() => verifyLogHead(roster.project, bytes)));
    const before = sent.size;
    for (const { id } of records) sent.add(id);
    if (news.more && sent.size === before) {
      throw new Malformed('it promised more records but sent none');
    }
    const cursor = newest(news.shared, records);
    const next: Promise<News> | undefined = news.more
      ? askForPage(calls, host, roster, [...cursor, ...known()])
      : undefined;
    // A reader that stops early never meets its failure.
    next?.catch(() => {});
    yield { news, records, heads, cursor };
    news = await next;
  }
}

function newest(earlier: RecordId[], records: LogRecord[]): RecordId[] {
  const ids = new Set([...earlier, ...records.map(({ id }) => id)]);
  for (const record of records) for (const id of recordPredecessors(record)) ids.delete(id);
  return [...ids];
}

/** The log-heads that a host sends with a page of records. */
export function headsFor(
  page: readonly { writer: PublicKey; seq: number }[],
  logHeads: LogTables['logHeads'],
): Uint8Array[] {
  const seqs = new Map<PublicKey, number>();
  for (const { writer, seq } of page) seqs.set(writer, Math.max(seq, seqs.get(writer) ?? 0));
  // A record can come before its log-head. Showing the older one then would look like a lie.
  return [...seqs].flatMap(([writer, seq]) => {
    const head = logHeads.get(writer);
    return head && trusted('a log-head', () => seqOfLogHead(head)) >= seq ? [head] : [];
  });
}
