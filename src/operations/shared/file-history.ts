import { comparePaths } from '../../core/compare-paths.ts';
import type { VersionId } from '../../core/ids.ts';
import { baseName, parentPath } from '../../core/paths.ts';
import { findHandle, type Item, itemAt, sameContent } from '../../core/snapshot.ts';
import type { Project } from '../../store/project.ts';

/** An entry as one version holds it. */
export interface Sighting {
  path: string;
  item: Item;
}

export interface FileRevision extends Sighting {
  version: VersionId;
  /** From 1, in the causal order of the versions that changed it (thesis 4.6.3). */
  revision: number;
}

/** Where an entry of `child` was in `version`, which it follows: by handle, or else by path. */
export function sightingBefore(
  project: Project,
  child: VersionId,
  { path, item }: Sighting,
  version: VersionId,
): Sighting | undefined {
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

/** Every version at or behind `start` that changed an entry, newest first, following renames. */
export async function fileHistory(
  project: Project,
  start: VersionId,
  sighting: Sighting,
): Promise<FileRevision[]> {
  const { tree } = project;
  const sightings = new Map([[start, sighting]]);
  const changed: Omit<FileRevision, 'revision'>[] = [];
  for (const version of tree.history([start])) {
    if (sightings.size === 0) break;
    const here = sightings.get(version);
    if (!here) continue;
    sightings.delete(version);
    let inherited = false;
    for (const previous of tree.predecessors(version)) {
      const earlier = sightingBefore(project, version, here, previous);
      if (!earlier) continue;
      if (!sightings.has(previous)) sightings.set(previous, earlier);
      inherited ||=
        sameContent(earlier.item, here.item) &&
        !wasMoved(project, previous, earlier, version, here);
    }
    if (!inherited) changed.push({ ...here, version });
    await project.world.clock.breathe();
  }
  return changed.map((change, at) => ({ ...change, revision: changed.length - at }));
}

/** The renaming of a directory is no change to what is in it. */
function wasMoved(
  project: Project,
  from: VersionId,
  before: Sighting,
  to: VersionId,
  after: Sighting,
) {
  if (before.path === after.path) return false;
  const parentIn = (version: VersionId, { path }: Sighting) =>
    itemAt(project.directories, project.snapshotOf(version), parentPath(path))?.handle;
  return (
    baseName(before.path) !== baseName(after.path) || parentIn(from, before) !== parentIn(to, after)
  );
}
