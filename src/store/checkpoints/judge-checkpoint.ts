// A member with the whole history does what a newcomer would: start from the checkpoint, and apply the
// records that follow it. If that gives another state than this store has, the checkpoint is false.

import type { VersionId } from '../../core/ids.ts';
import type { Checkpoint } from '../../format/checkpoint.ts';
import type { Layer } from '../../format/checkpoint-layer.ts';
import { NotFetched } from '../../system/not-fetched.ts';
import { applyPending } from '../apply-pending.ts';
import { READER } from '../apply-record.ts';
import { Database } from '../database.ts';
import { gitTables } from '../git-tables.ts';
import { memoryKeyValues } from '../memory-key-values.ts';
import { type ProjectView, ReadCaches } from '../project-view.ts';
import { Project } from '../project.ts';
import { isUnsettled } from '../reconsider.ts';
import { type CarriedTable, carriedTables } from './carried-tables.ts';
import { applyLayer, isUnusable } from './load-checkpoint.ts';

/** It is stale if a newcomer would have to fetch more than it has, and so would learn the truth. */
export type Verdict = 'sound' | 'stale' | { lie: string };

const ALL_ROWS = { numbers: 'count', tags: 'tag', tagMarks: 'tag', locks: 'lock' } as const;
const SOME_ROWS = { applied: 'record', versions: 'version' } as const;

/** Its frontier must be applied here. */
export async function judgeCheckpoint(
  project: Project,
  checkpoint: Checkpoint,
  layers: Layer[],
): Promise<Verdict> {
  // Its maker read the records in another way, so no newcomer with this release starts from it.
  if (layers.some(({ reader }) => reader !== READER)) return 'stale';
  const trial = trialOf(project);
  await trial.adoptRoster(() => project.roster);
  try {
    await trial.change((view) => {
      view.tables.removals.table.delete('');
      for (const layer of layers) applyLayer(view, checkpoint, layer);
    });
  } catch (error) {
    if (!isUnusable(error)) throw error;
    return { lie: 'it does not open' };
  }
  const compare = async (view: ProjectView): Promise<Verdict> => {
    const later = view.records.beyond(checkpoint.frontier).map((id) => view.records.get(id));
    await trial.change(({ records }) => later.forEach((record) => records.hold(record)));
    await applyPending(trial);
    const wrong = await firstDifference(view, trial);
    if (!wrong) return 'sound';
    return (await isUnsettled(view)) ? 'stale' : { lie: `it misstates ${wrong}` };
  };
  return project.change(compare, { sync: false }).catch((error: unknown) => {
    if (error instanceof NotFetched) return 'stale';
    throw error;
  });
}

/** An empty project in memory, which reads file content from the true one. */
function trialOf(project: Project): Project {
  const { context } = project;
  const own = memoryKeyValues();
  const isShared = (key: string) =>
    ['c/', 'r/'].some((one) => key.startsWith(`${project.id}/${one}`));
  const get = (key: string) =>
    own.get(key) ?? (isShared(key) ? context.database.level.get(key) : undefined);
  const database = new Database({ ...own, get });
  return new Project(
    project.id,
    { ...context, database, caches: new ReadCaches() },
    project.blocks,
  );
}

async function firstDifference(real: ProjectView, trial: ProjectView): Promise<string | undefined> {
  const differs = (read: (view: ProjectView) => unknown) =>
    JSON.stringify(read(real)) !== JSON.stringify(read(trial));
  const keysIn = async (name: CarriedTable, ...views: ProjectView[]) =>
    (await Promise.all(views.map((view) => carriedTables(view)[name].keys()))).flat();
  if (differs(({ records }) => records.frontier().toSorted())) return 'the newest records';
  for (const [name, what] of Object.entries({ ...ALL_ROWS, ...SOME_ROWS })) {
    const table = name as CarriedTable;
    for (const key of await keysIn(table, trial, ...(name in ALL_ROWS ? [real] : [])))
      if (differs((view) => carriedTables(view)[table].get(key))) return `a ${what}`;
  }
  for (const name of await keysIn('branches', real, trial))
    if (differs(({ tree }) => tree.heads(name))) return `the branch ${name.slice(0, 100)}`;
  for (const writer of real.membership().members.keys())
    if (differs(({ tables }) => tables.logEnds.get(writer)?.seq)) return 'the end of a log';
  for await (const [key, ids] of trial.tables.names.scan()) {
    const named = (id: VersionId) => real.tables.names.get(key)?.includes(id);
    if (!ids.every(named)) return "a version's name";
  }
  return (await hasFalseGitId(real, trial)) ? 'a Git id' : undefined;
}

/** Only ids that this store has worked out, under the same names and purges, can be compared. */
async function hasFalseGitId(real: ProjectView, trial: ProjectView): Promise<boolean> {
  const [ours, theirs] = [gitTables(real.rows), gitTables(trial.rows)];
  if ((ours.placeholders.get() ?? '') !== (theirs.placeholders.get() ?? '')) return false;
  for await (const [key, name] of theirs.authors.scan())
    if ((ours.authors.get(key) ?? name) !== name) return false;
  for await (const [version, commit] of theirs.commits.scan())
    if ((ours.commits.get(version) ?? commit) !== commit) return true;
  for await (const [commit, versions] of theirs.versions.scan())
    if (versions.some((id) => (ours.commits.get(id) ?? commit) !== commit)) return true;
  return false;
}
