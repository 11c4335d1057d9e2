import { compareText, type ProjectId, type PublicKey } from '../core/ids.ts';
import { signLogHead } from '../format/log-head.ts';
import { formatKey, formatProject } from '../format/text-forms.ts';
import { PastError } from '../system/past-error.ts';
import { count, list } from '../system/phrases.ts';
import { SoundBlocks } from './block-files.ts';
import { replayOnto } from './checkpoints/restore-checkpoint.ts';
import { type Database, ifSound, Rows } from './database.ts';
import type { Journal } from './journal.ts';
import { type ProjectTables, projectTables } from './project-tables.ts';
import type { ProjectView } from './project-view.ts';
import { Project, type StoreContext } from './project.ts';
import { copySigned } from './rebuild.ts';
import { copyRemembered } from './remembered.ts';
import { soundRoster } from './salvage.ts';

/**
 * Builds one project in a new database, from its journal and what is left of the damaged one.
 * Says what is missing from it, or gives null if nothing is.
 */
export async function recoverProject(
  id: ProjectId,
  context: StoreContext,
  sources: { damaged: Database; journal: Journal; blockDirectory: string },
): Promise<string | null> {
  const { journal } = sources;
  const oldRows = new Rows(sources.damaged, `${id}/`);
  const old = projectTables(oldRows);
  const project = new Project(
    id,
    context,
    new SoundBlocks(context.world.disk, sources.blockDirectory),
  );
  const roster = soundRoster(id, old, journal.roster());
  const lineage = roster ?? { project: id, inherits: [] };
  const { isWhole } = await project.change(async (view) => {
    if (roster) view.tables.roster.set(roster.bytes);
    await copyRemembered(oldRows, view.rows);
    return copySigned(view, lineage, old, journal);
  });

  const name = `project ${formatProject(id).slice(0, 8)}`;
  if (!roster) return `${name} has lost its list of members and hosts`;
  try {
    project.membership();
  } catch (error) {
    if (!(error instanceof PastError && error.code === 'not-a-member')) throw error;
    return `${name} is private, and waits for the key that can read it`;
  }
  const shallow = journal.shallow() ?? ifSound(() => old.shallow.get());
  if (shallow) await project.markShallow();
  await replayOnto(project, shallow, (id) => old.applied.has(id));
  const { identity } = context.holder;
  await project.change(async (view) => {
    const { tables, records } = view;
    await refillOutbox(view, old, identity.key);
    const end = tables.logEnds.get(identity.key);
    const last = end && records.has(end.record) ? records.get(end.record) : undefined;
    if (last?.project === id) records.keepLogHead(signLogHead(identity, last));
  });

  const lost = await lostVersions(project);
  if (lost.length > 0) return `${name} has lost ${list(lost)}`;
  const waiting = (await project.tables.pending.keys()).length;
  const gone = (await old.records.keys()).filter((record) => !project.records.has(record)).length;
  if (waiting + gone > 0) return `${name} lacks all or part of ${count(waiting + gone, 'record')}`;
  return isWhole ? null : `${name} may have lost its latest changes`;
}

/** The names that are known to have been given out, and that no version here has. */
export async function lostVersions({ tables, members }: Project): Promise<string[]> {
  const names: string[] = [];
  for await (const [writer, { number }] of tables.spent.scan()) {
    // A removed member's last versions lose their names on purpose.
    if (members.get(writer)?.removed) continue;
    const member = members.get(writer)?.name ?? formatKey(writer);
    const first = (tables.numbers.get(writer) ?? 0) + 1;
    if (first < number) names.push(`${member}:${first} to ${member}:${number}`);
    if (first === number) names.push(`${member}:${first}`);
  }
  return names.sort(compareText);
}

/** A row of the outbox may be lost, so only a record that some host is known to have stays out. */
async function refillOutbox({ records, tables }: ProjectView, old: ProjectTables, me: PublicKey) {
  const shown = (await old.fetched.keys())
    .flatMap((host) => ifSound(() => old.fetched.get(host)) ?? [])
    .filter((id) => records.isApplied(id));
  const unsent = records.beyond(shown).filter((id) => records.position(id).writer === me);
  for (const id of [...unsent, ...(await old.outbox.keys())]) {
    if (records.has(id)) tables.outbox.set(id, true);
  }
}
