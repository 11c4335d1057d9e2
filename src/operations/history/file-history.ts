import { comparePaths } from '../../core/compare-paths.ts';
import type { Handle, VersionId } from '../../core/ids.ts';
import { baseName, parentPath } from '../../core/paths.ts';
import { findHandle, itemAt, type PathItem, sameContent } from '../../core/snapshot.ts';
import { HistoryIndex, markOf } from '../../store/history-index.ts';
import type { Project } from '../../store/project.ts';

export interface FileRevision extends PathItem {
  version: VersionId;
  /** From 1, in the causal order of the versions that changed it (thesis 4.6.3). Null for its removal. */
  revision: number | null;
}

/** Where an entry of `child` was in `version`, which it follows: by handle, or else by path. */
function sightingBefore(
  project: Project,
  child: VersionId,
  { path, item }: PathItem,
  version: VersionId,
): PathItem | undefined {
  const { directories } = project;
  const [old, current] = [project.snapshotOf(version), project.snapshotOf(child)];
  const there = itemAt(directories, old, path);
  if (there?.handle === item.handle) return { path, item: there };
  for (const { path: from, before } of comparePaths(directories, old, current)) {
    if (before?.handle === item.handle) return { path: from, item: before };
  }
  const sameSort = there && (there.kind === 'directory') === (item.kind === 'directory');
  const replaced = sameSort && !findHandle(directories, current, there.handle, path);
  return replaced ? { path, item: there } : undefined;
}

interface Source {
  id: VersionId;
  earlier: PathItem;
}

/** Follows entries from versions to those before them. */
export class Tracer {
  readonly index: HistoryIndex;

  constructor(private readonly project: Project) {
    this.index = new HistoryIndex(project);
  }

  /** The predecessors of `version` that hold one of its entries. */
  directSources(version: VersionId, sighting: PathItem): Source[] {
    const sources: Source[] = [];
    for (const { id, mayDiffer } of this.index.edges(version, markOf(sighting.item.handle))) {
      const earlier = mayDiffer ? sightingBefore(this.project, version, sighting, id) : sighting;
      if (earlier) sources.push({ id, earlier });
    }
    return sources;
  }

  /** For an entry that no predecessor holds: the last version that did, if it was brought back. */
  async formerSources(version: VersionId, { item }: PathItem): Promise<Source[]> {
    const removal = await this.lastRemoval(this.project.tree.predecessors(version), item.handle);
    return removal ? [removal] : [];
  }

  /** The version that last held an entry which `tips` lack, and the one that removed it. */
  async lastRemoval(tips: VersionId[], handle: Handle) {
    const { project, index } = this;
    const mark = markOf(handle);
    for (const remover of index.history(tips)) {
      for (const { id } of index.edges(remover, mark).filter(({ mayDiffer }) => mayDiffer)) {
        const [from, to] = [project.snapshotOf(id), project.snapshotOf(remover)];
        for (const { path, before } of comparePaths(project.directories, from, to)) {
          if (before?.handle === handle) return { id, earlier: { path, item: before }, remover };
        }
        await project.world.clock.yieldIfBusy();
      }
    }
    return undefined;
  }
}

/**
 * The versions that changed an entry, newest first, among the next `most` that hold it. `sightings` is
 * left holding where to go on from.
 */
export async function* followFile(
  project: Project,
  sightings: Map<VersionId, PathItem>,
  most = Infinity,
): AsyncGenerator<PathItem & { version: VersionId }> {
  const tracer = new Tracer(project);
  let searched = 0;
  for (const version of tracer.index.history([...sightings.keys()])) {
    const here = sightings.get(version);
    if (!here) continue;
    sightings.delete(version);
    const direct = tracer.directSources(version, here);
    const sources = direct.length > 0 ? direct : await tracer.formerSources(version, here);
    for (const { id, earlier } of sources) if (!sightings.has(id)) sightings.set(id, earlier);
    const isInherited = ({ id, earlier }: Source) =>
      sameContent(earlier.item, here.item) && !wasMoved(project, id, earlier, version, here);
    if (!direct.some(isInherited)) yield { ...here, version };
    if (sightings.size === 0 || ++searched >= most) return;
    if (sources[0]?.earlier !== here || searched % 256 === 0)
      await project.world.clock.yieldIfBusy();
  }
}

/** Every version at or behind `start` that changed an entry, newest first, following renames. */
export async function fileHistory(
  project: Project,
  start: VersionId,
  sighting: PathItem,
): Promise<FileRevision[]> {
  await new HistoryIndex(project).extend([start]);
  const changes: Omit<FileRevision, 'revision'>[] = [];
  for await (const held of followFile(project, new Map([[start, sighting]]))) changes.push(held);
  return changes.map((change, at) => ({ ...change, revision: changes.length - at }));
}

/** The renaming of a directory is no change to what is in it. */
function wasMoved(
  project: Project,
  from: VersionId,
  before: PathItem,
  to: VersionId,
  after: PathItem,
) {
  if (before.path === after.path) return false;
  const parentIn = (version: VersionId, { path }: PathItem) =>
    itemAt(project.directories, project.snapshotOf(version), parentPath(path))?.handle;
  return (
    baseName(before.path) !== baseName(after.path) || parentIn(from, before) !== parentIn(to, after)
  );
}
