import type { RecordId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import { Malformed } from '../format/codec.ts';
import { MAX_NODES_ASKED, type Reply } from '../format/messages.ts';
import { type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import { fromHost } from '../replication/ask.ts';
import type { HostCalls } from '../replication/host-calls.ts';
import { askForPage, logPages } from '../replication/log-pages.ts';
import { sendLogs, sendRosterTo } from '../replication/send-logs.ts';
import type { StoredRecords } from '../store/stored-records.ts';
import { DIGITS, rootOf, type SummaryRange } from './key-summary.ts';
import type { ProjectHost } from './project-host.ts';

/** Enough to walk a million keys, and an end to a peer that makes up its tree as it goes. */
const MAX_REQUESTS = 300;
const LANDMARK_DEPTH = 4096;

/** What one host has to settle with another. */
export interface Agenda {
  /** The blocks that both should hold. */
  ranges: SummaryRange[];
  takeLogs: boolean;
  giveLogs: boolean;
}

/**
 * Local maintenance with one peer (thesis 5.3.4). Each ends up with the newer roster and with the
 * other's records, and the blocks that only the peer has become leads. If they agree, it takes one
 * round trip. True if the peer is then known to have every record that is here.
 */
export async function compareWith(
  hosting: ProjectHost,
  calls: HostCalls,
  peer: Host,
  roster: SignedRoster,
  agenda: Agenda,
): Promise<boolean> {
  const { project } = hosting;
  const { summary } = project.blocks;
  const { ranges } = agenda;
  const compare = (prefixes: string[]) => {
    const nodes = prefixes.map((prefix) => ({ prefix, digest: summary.digest(prefix, ranges) }));
    return calls.ask(peer, 'compare', { roster: roster.id, ranges, nodes });
  };

  let asked: string[] = ranges.length > 0 ? [rootOf(false), rootOf(true)] : [];
  let reply = await compare(asked);
  if (reply.rosterId !== roster.id) {
    await passRoster(hosting, calls, peer, reply);
    // The caller starts over by the new roster.
    if (project.roster !== roster) return false;
    reply = await compare(asked);
  }
  const agreed = reply.logs === project.logDigest && project.damagedRecords.size === 0;

  const differing: string[] = [];
  for (let requests = 1; ; requests++) {
    for (const [at, prefix] of asked.entries()) {
      const node = reply.nodes[at];
      if (node?.type === 'leaf') {
        const lacking = node.keys.filter((key) => !summary.has(key));
        for (const key of lacking) hosting.addLead(key, peer.key);
      } else if (node?.type === 'branch') {
        if (prefix.length > 64) throw new Malformed('its summary of its blocks has no end');
        const children = DIGITS.map((digit) => prefix + digit);
        const differs = (child: string, n: number) =>
          node.digests[n] !== summary.digest(child, ranges);
        differing.push(...children.filter(differs));
      }
    }
    asked = differing.splice(-MAX_NODES_ASKED);
    if (asked.length === 0 || requests >= MAX_REQUESTS || !hosting.hasRoomForLeads) break;
    reply = await compare(asked);
  }
  if (agreed || !(agenda.takeLogs || agenda.giveLogs)) return agreed;
  // One peer at a time, or a new host would fetch the same records from all of them.
  return hosting.exchanges.runExclusive(() => exchangeLogs(hosting, calls, peer, roster, agenda));
}

async function passRoster(
  hosting: ProjectHost,
  calls: HostCalls,
  peer: Host,
  { roster: bytes }: Reply<'compare'>,
): Promise<void> {
  const { project } = hosting;
  const theirs = bytes && fromHost(() => verifyRoster(project.id, bytes));
  if (theirs && (await hosting.adoptRoster(theirs))) hosting.notify();
  if (project.roster && project.roster.id !== theirs?.id) {
    await sendRosterTo(calls, peer, project.roster.bytes);
  }
}

async function exchangeLogs(
  hosting: ProjectHost,
  calls: HostCalls,
  peer: Host,
  roster: SignedRoster,
  { takeLogs, giveLogs }: Agenda,
): Promise<boolean> {
  const { project } = hosting;
  const { records } = project;
  const mending = takeLogs && project.damagedRecords.size > 0;
  const known = mending ? [] : landmarks(records);
  const request = { roster: roster.id, known, budget: 0, lease: null, watch: false };
  const news = await (takeLogs
    ? askForPage(calls, peer, roster, known)
    : calls.ask(peer, 'news', request));

  const ahead = mending || news.frontier.some((id) => !records.isApplied(id));
  const have = () => (mending ? [] : records.frontier());
  for await (const page of takeLogs && ahead ? logPages(calls, peer, roster, news, have) : []) {
    const arriving = new Set(page.records.map(({ id }) => id));
    const heads = page.heads.filter(({ record }) => arriving.has(record));
    if ((await project.keepLogs(page.records, heads)).changed) {
      hosting.notify();
      // A third host may be in reach of this one only.
      hosting.wake(false);
    }
  }

  if (!giveLogs || project.damagedRecords.size > 0) return false;
  const held = [...news.shared, ...news.frontier].filter((id) => records.isApplied(id));
  await sendLogs(calls, peer, records, { ids: [...project.beyond(held)], held });
  return true;
}

/** The frontier and ever older records, so that a peer that lacks the newest still shares some. */
function landmarks(records: StoredRecords): RecordId[] {
  const marks = [...records.frontier()];
  let at = marks[0];
  for (let depth = 1; at && depth <= LANDMARK_DEPTH; depth++) {
    at = records.predecessors(at).toSorted((a, b) => records.height(b) - records.height(a))[0];
    if (at && Number.isInteger(Math.log2(depth))) marks.push(at);
  }
  return marks;
}
