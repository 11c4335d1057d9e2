import type { RecordId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import { fromHost } from '../replication/ask.ts';
import { type LogPage, logPages, type News } from '../replication/log-pages.ts';
import { Malformed } from '../format/codec.ts';
import { recordPredecessors } from '../format/record.ts';
import { verifyRoster } from '../format/signed-roster.ts';
import type { Project } from '../store/project.ts';
import type { BlockFetcher } from './block-fetcher.ts';
import { remember } from './host-memory.ts';
import { adoptRoster } from './roster-memory.ts';
import type { Round } from './round.ts';

/** Adopts the roster in a host's answer, if that is newer. Gives its sequence number, or 0. */
export async function takeRoster(round: Round, { roster, rosterId }: News): Promise<number> {
  const { project } = round.peer;
  const known = [project.roster, round.roster].find(({ id }) => id === rosterId);
  if (known || !roster) return known?.seq ?? 0;
  const offered = fromHost(() => verifyRoster(project.id, roster));
  await adoptRoster(project, () => offered);
  return offered.seq;
}

/**
 * Keeps the roster, records and log-heads of one host, and starts on the blocks of each page while
 * the next is on its way. Signs that the host is stale become doubts.
 */
export async function takeNews(round: Round, host: Host, first: News, fetcher: BlockFetcher) {
  const { project, reporter } = round.peer;
  const { records } = project;
  const roster = await takeRoster(round, first);
  const expected = round.expected.get(host);
  // Other hosts give the logs up when they are no longer needed.
  const isLogHost = round.logHosts.includes(host);
  if (isLogHost && expected?.records.some((id) => !first.shared.includes(id))) {
    round.doubts.set(host, 'it no longer shows records that it had');
  } else if (roster < (expected?.roster ?? 0)) {
    round.doubts.set(host, 'it has gone back to an older roster');
  }

  const hasAll = ({ frontier }: News) => frontier.every((id) => records.isApplied(id));
  const start = { ...first, more: first.more && !hasAll(first) };
  const known = () => records.frontier();
  for await (const page of logPages(round, host, project.roster, start, known)) {
    const { news, heads } = page;
    if (![...page.records, ...heads].every(({ writer }) => project.members.has(writer))) {
      throw new Malformed('it sent a record by someone who is not a member');
    }
    await project.change(
      (view) => {
        for (const record of page.records) view.records.hold(record);
        for (const head of heads) view.records.keepLogHead(head);
        const held = hasAll(news) ? news.frontier : page.cursor;
        remember(view, host, { records: held, roster });
      },
      { sync: false },
    );
    fetcher.add(page.records.flatMap(({ id, blocks }) => (records.isApplied(id) ? [] : blocks)));
    // The host may have been given a newer roster between two pages.
    const shown = news.rosterId === first.rosterId ? roster : project.roster.seq;
    const doubt = staleness(page, project, shown);
    if (doubt) round.doubts.set(host, doubt);
    reporter.signal.throwIfAborted();
  }
}

/** Every record says what its writer had seen, which gives away a host that shows only a part. */
function staleness(
  { news, records, heads }: LogPage,
  project: Project,
  shown: number,
): string | null {
  const isHeld = (id: RecordId) => project.records.has(id);
  const own = records.filter((record) => record.project === project.id);
  if (!records.every((record) => recordPredecessors(record).every(isHeld))) {
    return 'it withholds a record that another refers to';
  }
  if (own.some(({ roster }) => roster > shown)) {
    return 'its roster is older than one that a record refers to';
  }
  if (news.more) return null;
  if (!news.frontier.every(isHeld)) return 'it withholds records that it says it has';
  const newest = new Map(heads.map(({ writer, seq }) => [writer, seq]));
  const outrun = records.some(({ writer, seq }) => seq > (newest.get(writer) ?? Infinity));
  return outrun ? 'it gave a log-head that is older than its own records' : null;
}
