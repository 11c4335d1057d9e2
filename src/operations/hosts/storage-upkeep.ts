// A host that runs `upd` checks and prunes its own disk. For a folder or a bucket, members do that.

import { adviceOn, clientOf, describeFailures, needsHosts } from '../../session/reach-hosts.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { mustBeWriter } from '../../session/standing.ts';
import { findSurplus } from '../../storage/find-surplus.ts';
import { unlessTrouble } from '../../storage/storage.ts';
import { referencedBlocks } from '../../store/collect-blocks.ts';
import type { Project } from '../../store/project.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { parseDuration } from '../../system/amounts.ts';
import { PastError } from '../../system/past-error.ts';
import { describePlace } from './locate-host.ts';

export const DEFAULT_GRACE = '7d';

/** Reads all that folders and buckets hold, so that the exchange that follows sees any damage. */
export async function scrubStorage({ home, offline }: Session, project: Project): Promise<void> {
  const entries = project.roster.hosts.flatMap(({ storage }) => storage ?? []);
  if (offline || entries.length === 0) return;
  const blocks = [...(await referencedBlocks(project))];
  for (const entry of entries) {
    const scrub = async () => (await home.storage.hostOf(entry, project.id)).scrub(blocks);
    await scrub().catch(unlessTrouble);
  }
}

/** Removes the files that nothing needs from the project's folders and buckets. */
export async function pruneStorage(
  session: Session,
  options: { grace?: string; dryRun?: boolean },
) {
  const project = currentProject(session);
  const graceMs = parseDuration(options.grace ?? DEFAULT_GRACE);
  mustBeWriter(project);
  if (project.roster.hosts.every(({ storage }) => !storage)) {
    const hint = 'on a host that runs upd, its owner runs `upd audit --prune`';
    throw new PastError(
      'usage',
      'unknown-host',
      'the project has no folder or bucket to prune',
      hint,
    );
  }
  project.mustBeWhole();
  const client = await clientOf(session, project);
  if (!client) throw needsHosts(session, 'cannot prune');
  const { round } = await updateLocal(client, { everyone: true });
  if (!round.reachedMajority) {
    const message = `cannot tell what is needed without a majority of the hosts: ${describeFailures(round)}`;
    throw new PastError('network', 'no-majority', message, adviceOn(round));
  }
  const referenced = await referencedBlocks(project);
  const hosts = [];
  for (const host of round.hosts) {
    const { storage: entry } = host;
    if (!entry) continue;
    const result = { complete: false, files: 0, bytes: 0, inGrace: 0 };
    await round.attempt(host, async () => {
      const { logs, storage, afresh } = await session.home.storage.hostOf(entry, project.id);
      const surplus = await afresh(() => findSurplus(logs, referenced));
      const isOld = ({ time }: { time: number }) =>
        graceMs === 0 || project.world.clock.now() - time > graceMs;
      const old = surplus?.filter(isOld) ?? [];
      result.inGrace = (surplus?.length ?? 0) - old.length;
      for (const { name, size } of old) {
        session.reporter.signal.throwIfAborted();
        if (!options.dryRun) await storage.remove(name);
        result.files++;
        result.bytes += size ?? 0;
      }
      result.complete = surplus !== null;
    });
    hosts.push({ host: (await describePlace(session, project, host)).host, ...result });
  }
  if (round.failures.size > 0) {
    session.reporter.warn(`not every host took part: ${describeFailures(round)}`, adviceOn(round));
  }
  return { hosts, pruned: !options.dryRun };
}
