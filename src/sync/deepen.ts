import { Mutex } from 'async-mutex';
import { partsOf, reopenCheckpoint } from '../format/checkpoint.ts';
import { carryOutPurges } from '../store/carry-out-purges.ts';
import { keepShallowOrphans } from '../store/orphans.ts';
import type { Project } from '../store/project.ts';
import { Rebuild } from '../store/rebuild.ts';
import type { Need } from '../system/not-fetched.ts';
import type { Client, Round } from './round.ts';
import { extendShallow } from './shallow-fetch.ts';
import { updateLocal } from './update-local.ts';

const turns = new WeakMap<Project, Mutex>();

/** What came of fetching more. `round` tells why the hosts did not help. */
export type Fetched = { ok: true } | { ok: false; round: Round | null };

/** Gives a shallow home some more history. With no client, only what it already holds can help. */
export function fetchMore(project: Project, client: Client | null, need: Need): Promise<Fetched> {
  const before = project.tables.shallow.get();
  const mutex = turns.get(project) ?? new Mutex();
  turns.set(project, mutex);
  return mutex.runExclusive(async () => {
    const now = project.tables.shallow.get();
    const hasGrown =
      now?.layers !== before?.layers || now?.sources.length !== before?.sources.length;
    if (!now || (need !== 'all' && hasGrown)) return { ok: true };
    if (client && need !== 'all' && (await extendShallow(client, need))) return { ok: true };
    return deepen(project, client, now.checkpoint);
  });
}

/** The whole history is put together beside the shallow one, and takes its place in one write. */
async function deepen(
  project: Project,
  client: Client | null,
  bytes: Uint8Array,
): Promise<Fetched> {
  const checkpoint = reopenCheckpoint(bytes);
  const hasAll = ({ records }: Project) => checkpoint.frontier.every((id) => records.isApplied(id));
  if (!client && !checkpoint.frontier.every((id) => project.records.has(id)))
    return { ok: false, round: null };
  const rebuild = await Rebuild.start(project, { whole: true });
  const { copy } = rebuild;
  const update =
    client && !hasAll(copy)
      ? await updateLocal({ ...client, project: copy }, { peers: 'all' })
      : null;
  if (hasAll(copy)) await keepShallowOrphans(project, copy);
  if (!hasAll(copy) || (await rebuild.install()) > 0)
    return { ok: false, round: update?.round ?? null };
  const inUse = new Set<string>();
  for await (const [, { pack }] of project.tables.contents.scan()) inUse.add(pack);
  await project.blocks.erase(partsOf(checkpoint).flatMap(({ id }) => (inUse.has(id) ? [] : id)));
  await carryOutPurges(project);
  return { ok: true };
}
