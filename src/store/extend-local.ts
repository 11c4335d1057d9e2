import type { PublicKey } from '../core/ids.ts';
import { PastError } from '../system/past-error.ts';
import type { Entry } from '../core/version.ts';
import { LIMITS } from '../format/limits.ts';
import { signLogHead } from '../format/log-head.ts';
import { type LogRecord, signRecord } from '../format/record.ts';
import type { Identity } from '../format/signing.ts';
import { applyRecord } from './apply-record.ts';
import type { ProjectView } from './project-view.ts';
import type { Project } from './project.ts';
import type { RecordDraft } from './record-draft.ts';

/**
 * Appends a record to this member's log, and to the outbox, in one synced write.
 * `decide` gives its last entries. It runs while nothing else can change the project, so it is the
 * place to check that the entries still make sense, and to throw if they do not.
 */
export function extendLocal(
  project: Project,
  identity: Identity,
  draft: RecordDraft,
  decide: (view: ProjectView) => Entry[] | Promise<Entry[]>,
): Promise<LogRecord> {
  return project.change(async (view) => {
    const { records, tables } = view;
    for (const entry of await decide(view)) await draft.addEntry(entry);
    const { seq, previous } = nextPosition(view, identity.key);
    const seen = records.frontier().filter((id) => id !== previous);
    const record = signRecord(identity, {
      project: project.id,
      seq,
      previous,
      seen: seen
        .sort()
        .slice(0, LIMITS.members)
        .map((id) => records.position(id)),
      roster: project.roster.seq,
      ...(await draft.finish()),
    });

    // It is read back exactly as another member will read it, before it counts.
    records.hold(record);
    const problem = await applyRecord(view, project.world.clock, record);
    if (problem) {
      throw new PastError(
        'usage',
        'rejected-record',
        `other members would reject this, so nothing was recorded: ${problem.reason}`,
        'see docs/formats.md for the limits; if none applies, report this as a bug',
      );
    }
    records.keepLogHead(signLogHead(identity, record));
    tables.outbox.set(record.id, true);
    return record;
  });
}

/** Passes over the places of records that were lost here, since others may have those. */
function nextPosition({ tables, records }: ProjectView, writer: PublicKey) {
  const end = tables.logEnds.get(writer);
  const seq = Math.max(end?.seq ?? 0, tables.spent.get(writer)?.seq ?? 0) + 1;
  // Only a first record may follow nothing. If all of this log is lost, another's record stands in.
  const previous = seq === 1 ? null : (end?.record ?? records.frontier()[0]);
  if (previous !== undefined) return { seq, previous };
  throw new PastError(
    'trust',
    'damaged-store',
    "the local store has lost all of this project's history",
    'run `past verify --repair` to fetch it from the hosts; if it is nowhere, start again with `past init`',
  );
}
