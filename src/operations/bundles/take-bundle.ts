import type { RecordId } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import { mayWrite } from '../../core/roster.ts';
import type { BundlePart } from '../../format/bundle.ts';
import type { Position } from '../../format/record.ts';
import { applyPending } from '../../store/apply-pending.ts';
import { carryOutPurges } from '../../store/carry-out-purges.ts';
import type { Project } from '../../store/project.ts';
import { adoptRoster } from '../../sync/roster-memory.ts';
import type { BundleFile } from './bundle-file.ts';
import { computerName } from '../../session/names.ts';
import type { Session } from '../../session/session.ts';
import { withHistory } from '../../session/with-history.ts';

const BATCH_BYTES = 4 * 2 ** 20;

/** Verifies a whole bundle, and only then adds what is new in it to the store (thesis 4.9). */
export async function takeBundle(session: Session, bundle: BundleFile) {
  const { store, identity } = session.home;
  const before = store.project(bundle.roster.project);
  const { needs } = await bundle.verify();
  const lacking = needs.find(({ record }) => !before?.records.isApplied(record));
  if (lacking && before?.records.isBehindFloor(lacking)) before.mustBeWhole();
  if (lacking) throw startsTooLate(bundle, before, lacking);

  const rosterBefore = before?.roster.id;
  if (before) await adoptRoster(before, () => bundle.roster);
  const project = before ?? (await store.addProject(bundle.roster));
  const unpublished = await holdParts(project, bundle);
  const { records, warnings } = await withHistory(session, () => applyPending(project));
  for (const warning of warnings) session.reporter.warn(...warning);
  await carryOutPurges(project);
  // Their writer may never reach a host, so whoever can publish them takes that on.
  const duty = mayWrite(project.roster.seats, identity.key) ? records : [];
  await project.change(({ tables }) => {
    for (const id of duty) if (unpublished.has(id)) tables.outbox.set(id, true);
  });
  return { project, received: records.length, newRoster: project.roster.id !== rosterBefore };
}

/** Gives the records that the bundle's maker had not seen published. */
async function holdParts(project: Project, bundle: BundleFile): Promise<Set<RecordId>> {
  const unpublished = new Set<RecordId>();
  let [batch, bytes]: [BundlePart[], number] = [[], 0];
  const flush = async () => {
    await project.change(({ records }) => {
      for (const part of batch) {
        if (part.type === 'record') records.hold(project.purges.redact(part.record));
        if (part.type === 'head') records.keepLogHead(part.head);
      }
    });
    [batch, bytes] = [[], 0];
  };
  for await (const part of bundle.parts('Unpacking')) {
    if (part.type === 'block') {
      const { id } = part.block;
      if (!project.blocks.has(id) && !project.purges.hasErased(id))
        await project.blocks.write(part.block);
      continue;
    }
    batch.push(part);
    if (part.type !== 'record') continue;
    if (part.unpublished) unpublished.add(part.record.id);
    if ((bytes += part.record.bytes.length) > BATCH_BYTES) await flush();
  }
  await flush();
  return unpublished;
}

function startsTooLate({ name }: BundleFile, project: Project | undefined, lacking: Position) {
  const base = project
    ? `${computerName(project, lacking.writer)}'s record ${lacking.seq}`
    : 'earlier history';
  return new PastError(
    'act',
    'partial-bundle',
    `${name} builds on ${base}, which this computer does not have`,
    'start with the bundle that came before it, or ask for one made without --since',
  );
}
