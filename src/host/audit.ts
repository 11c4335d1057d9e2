import type { ProjectId } from '../core/ids.ts';
import { daemonsOf } from '../core/roster.ts';
import { formatProject } from '../format/text-forms.ts';
import { HostCalls } from '../replication/host-calls.ts';
import { majorityOf, Placement } from '../replication/placement.ts';
import type { Network } from '../transport/network.ts';
import type { HostService } from './host-service.ts';
import type { ProjectHost } from './project-host.ts';

/** A commit that has sent no block for this long is not about to send its record. */
const QUIET_MS = 60_000;

export interface AuditOptions {
  prune: boolean;
  /** An unreferenced block younger than this is kept, since its record may be on its way. */
  graceMs: number;
}

export interface Audited {
  project: string;
  /** Nothing refers to what a denied project has left, and it has no grace. */
  accepted: boolean;
  /** False if too few hosts answered to tell what is referred to. Nothing is then removed. */
  complete: boolean;
  /** How many records were read, which are those that no earlier audit had seen. */
  newRecords: number;
  blocks: number;
  unreferenced: { id: string; bytes: number; inGrace: boolean }[];
  /** What pruning frees, or has freed. */
  prunableBytes: number;
  pruned: boolean;
}

/** Finds the blocks that no accepted project refers to, and may remove them (thesis 5.1). */
export async function audit(
  service: HostService,
  network: Network,
  patienceMs: number,
  options: AuditOptions,
): Promise<Audited[]> {
  const callsFor = (id: ProjectId) => new HostCalls(service.context.world, network, id, patienceMs);
  const accepted = service.allowed.projects().flatMap((id) => service.accepted(id) ?? []);
  return Promise.all([
    ...accepted.map((hosting) => auditAccepted(hosting, callsFor(hosting.project.id), options)),
    ...(await service.denied()).map((hosting) => auditDenied(hosting, options)),
  ]);
}

/** Complete if a majority of the log hosts was heard, since one of those has every commit. */
export async function readReferences(hosting: ProjectHost, calls: HostCalls) {
  const { project, references, self } = hosting;
  const { roster, records } = project;
  if (!roster) return { complete: project.blocks.bytes === 0, newRecords: 0 };
  const known = references.frontier().filter((id) => records.isApplied(id));
  let newRecords = 0;
  for (const id of project.beyond(known)) {
    const record = project.soundRecord(id);
    if (!record) break;
    newRecords += await references.read([record]);
  }

  const all = new Placement(roster).logHosts(project.id);
  const logHosts = daemonsOf(all);
  let heard = 0;
  for (const host of logHosts) {
    const read = async () => {
      const added = await references.readFrom(calls, host, roster);
      newRecords += added;
    };
    const own = host.key === self;
    if (own ? project.damagedRecords.size === 0 : await calls.attempt(host, read)) heard++;
  }
  // Folders and buckets are out of a host's reach, and may have made up a commit's majority.
  const enough = Math.max(majorityOf(logHosts), all.length - majorityOf(all) + 1);
  return { complete: heard >= enough, newRecords };
}

/**
 * An abandoned commit may hold purged content too, so after a purge its blocks go unasked. So do those
 * that repair brings later, from a host that had not swept yet.
 */
export async function sweepAfterPurge(hosting: ProjectHost, calls: HostCalls): Promise<void> {
  const { project, references, world, unswept } = hosting;
  const { blocks, purges } = project;
  const isSwept = references.sweptAfter === purges.digest;
  if (isSwept && unswept.size === 0) return;
  if (!(await readReferences(hosting, calls)).complete) return;
  const spare = (isSwept ? [...unswept] : blocks.ids()).filter((id) => !hosting.isNeeded(id));
  if (spare.some((id) => Math.abs(world.clock.now() - blocks.storedAt(id)) < QUIET_MS)) return;
  await references.markPruned(spare);
  await blocks.erase(spare.filter((id) => !hosting.isNeeded(id)));
  await references.markSwept(purges.digest);
  unswept.clear();
}

async function auditAccepted(hosting: ProjectHost, calls: HostCalls, options: AuditOptions) {
  const { project, references, world } = hosting;
  const { blocks } = project;
  const { complete, newRecords } = await readReferences(hosting, calls);
  const held = blocks.ids();
  const unreferenced = (complete ? held.filter((id) => !hosting.isNeeded(id)) : []).map((id) => ({
    id,
    bytes: blocks.sizeOf(id),
    inGrace: options.graceMs > 0 && world.clock.now() - blocks.storedAt(id) < options.graceMs,
  }));
  const prunable = unreferenced.filter(({ inGrace }) => !inGrace);
  const pruned = options.prune && complete;
  if (pruned) {
    await references.markPruned(prunable.map(({ id }) => id));
    for (const { id } of prunable) blocks.dropAll(id);
  }
  return {
    project: formatProject(project.id),
    accepted: true,
    complete,
    newRecords,
    blocks: held.length,
    unreferenced,
    prunableBytes: prunable.reduce((sum, { bytes }) => sum + bytes, 0),
    pruned,
  };
}

async function auditDenied({ project, references }: ProjectHost, { prune }: AuditOptions) {
  const { blocks, usedBytes } = project;
  const unreferenced = blocks.ids().map((id) => ({
    id,
    bytes: blocks.sizeOf(id),
    inGrace: false,
  }));
  if (prune) {
    await references.erase();
    await project.erase();
  }
  return {
    project: formatProject(project.id),
    accepted: false,
    complete: true,
    newRecords: 0,
    blocks: unreferenced.length,
    unreferenced,
    prunableBytes: usedBytes,
    pruned: prune,
  };
}
