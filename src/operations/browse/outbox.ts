import type { RecordId } from '../../core/ids.ts';
import type { Entry } from '../../core/version.ts';
import { isEntry, readPack } from '../../format/pack.ts';
import { versionIdOf } from '../../format/version-codec.ts';
import type { Project } from '../../store/project.ts';
import { summarise, type VersionSummary } from './timeline.ts';

/** A project that was never shared has its whole history in the outbox. */
const MOST_RECORDS = 50;
const MOST_ENTRIES = 10;

export type OutboxEntry =
  | { type: 'version'; version: VersionSummary }
  | { type: Exclude<Entry['type'], 'version'>; subject: string };

/** The newest records of the outbox, and one more if there are too many to list. */
export function waitingRecords(project: Project): RecordId[] {
  const { tables, records } = project;
  const found: RecordId[] = [];
  for (const key of project.members.keys()) {
    let id = tables.logEnds.get(key)?.record;
    while (id && tables.outbox.has(id) && found.length <= MOST_RECORDS) {
      found.push(id);
      id = records.predecessors(id).find((other) => records.position(other).writer === key);
    }
  }
  return found;
}

/** What the records that wait to be published say, newest first. */
export function describeOutbox(project: Project) {
  const waiting = waitingRecords(project);
  return {
    records: waiting.slice(0, MOST_RECORDS).map((id) => ({ id, ...deedsIn(project, id) })),
    more: waiting.length > MOST_RECORDS,
  };
}

/** Reads only the end of a record, since an import can make one of any size. */
function deedsIn(project: Project, id: RecordId): { deeds: OutboxEntry[]; more: boolean } {
  const entries = project
    .packsOf(project.records.get(id))
    .slice(-2)
    .flatMap((pack) => readPack(project.contents.openPack(pack)))
    .flatMap(({ item }) => (isEntry(item) ? [item] : []))
    // A commit places its own version, which goes without saying.
    .filter((entry, at, all) => entry.type !== 'place' || all[at - 1]?.type !== 'version');
  const newest = entries.slice(-MOST_ENTRIES).reverse();
  return {
    deeds: newest.map((entry) => deedOf(project, entry)),
    more: entries.length > MOST_ENTRIES,
  };
}

function deedOf(project: Project, entry: Entry): OutboxEntry {
  const { type } = entry;
  if (type === 'version') return { type, version: summarise(project, versionIdOf(entry.version)) };
  const subject = 'path' in entry ? entry.path : 'branch' in entry ? entry.branch : entry.name;
  return { type, subject };
}
