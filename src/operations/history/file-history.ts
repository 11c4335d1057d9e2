import { comparePaths } from '../../core/compare-paths.ts';
import type { Handle, VersionId } from '../../core/ids.ts';
import { baseName, parentPath } from '../../core/paths.ts';
import { findHandle, itemAt, type PathItem, sameContent } from '../../core/snapshot.ts';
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

/** The predecessors of `version` that hold one of its entries. */
export function directSources(project: Project, version: VersionId, sighting: PathItem): Source[] {
  const sources: Source[] = [];
  for (const id of project.tree.predecessors(version)) {
    const earlier = sightingBefore(project, version, sighting, id);
    if (earlier) sources.push({ id, earlier });
  }
  return sources;
}

/**
 * Where an entry of `version` came from: the predecessors that hold it or, if it was removed and
 * brought back, the last version that did.
 */
export async function sourcesOf(
  project: Project,
  version: VersionId,
  sighting: PathItem,
): Promise<Source[]> {
  const { tree } = project;
  const direct = directSources(project, version, sighting);
  if (direct.length > 0) return direct;
  const removal = await lastRemoval(project, tree.predecessors(version), sighting.item.handle);
  return removal ? [removal] : [];
}

/** The version that last held an entry which `tips` lack, and the one that removed it. */
export async function lastRemoval(project: Project, tips: VersionId[], handle: Handle) {
  const { tree, directories } = project;
  for (const remover of tree.history(tips)) {
    for (const id of tree.predecessors(remover)) {
      const [from, to] = [project.snapshotOf(id), project.snapshotOf(remover)];
      for (const { path, before } of comparePaths(directories, from, to)) {
        if (before?.handle === handle) return { id, earlier: { path, item: before }, remover };
      }
    }
    await project.world.clock.yieldIfBusy();
  }
  return undefined;
}

/** Each version that holds an entry, newest first. `sightings` is left holding where to go on from. */
export async function* followFile(
  project: Project,
  sightings: Map<VersionId, PathItem>,
): AsyncGenerator<PathItem & { version: VersionId; changed: boolean }> {
  const { tree } = project;
  for (const version of tree.history([...sightings.keys()])) {
    if (sightings.size === 0) return;
    const here = sightings.get(version);
    if (!here) continue;
    sightings.delete(version);
    const sources = await sourcesOf(project, version, here);
    for (const { id, earlier } of sources) if (!sightings.has(id)) sightings.set(id, earlier);
    const inherited = sources.some(
      ({ id, earlier }) =>
        tree.predecessors(version).includes(id) &&
        sameContent(earlier.item, here.item) &&
        !wasMoved(project, id, earlier, version, here),
    );
    yield { ...here, version, changed: !inherited };
    await project.world.clock.yieldIfBusy();
  }
}

/** Every version at or behind `start` that changed an entry, newest first, following renames. */
export async function fileHistory(
  project: Project,
  start: VersionId,
  sighting: PathItem,
): Promise<FileRevision[]> {
  const changes: Omit<FileRevision, 'revision'>[] = [];
  for await (const { changed, ...held } of followFile(project, new Map([[start, sighting]]))) {
    if (changed) changes.push(held);
  }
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
