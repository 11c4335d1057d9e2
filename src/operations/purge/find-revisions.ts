import { comparePaths } from '../../core/compare-paths.ts';
import type { ContentId, VersionId } from '../../core/ids.ts';
import { withinAny } from '../../core/paths.ts';
import { type FileItem, itemAt, walkSnapshot } from '../../core/snapshot.ts';
import { readChunkList } from '../../format/pack.ts';
import type { Project } from '../../store/project.ts';
import type { Reporter } from '../../system/world.ts';

/** A file's content, where a version first has it at that path. */
export interface Sighting {
  version: VersionId;
  path: string;
  item: FileItem;
}

/** Every one in the history, oldest first. An empty file hides nothing, and is left out. */
export async function allSightings(project: Project, reporter: Reporter): Promise<Sighting[]> {
  const { tree, directories, tables } = project;
  const sightings: Sighting[] = [];
  const versions = (await tables.versions.keys()).sort(tree.compare);
  for (const [done, version] of versions.entries()) {
    const { parent, snapshot } = tree.version(version);
    for (const { path, before, after } of comparePaths(
      directories,
      project.snapshotOf(parent),
      snapshot,
    )) {
      if (
        after &&
        after.kind !== 'directory' &&
        after.size > 0 &&
        before?.content !== after.content
      )
        sightings.push({ version, path, item: after });
    }
    reporter.signal.throwIfAborted();
    reporter.progress('Searching the history', done + 1, versions.length);
    await project.world.clock.yieldIfBusy();
  }
  return sightings;
}

/** The revisions of every file that was ever at or under the paths, under its other names too. */
export function revisionsUnder(sightings: Sighting[], paths: string[]): Sighting[] {
  const isNamed = withinAny(paths);
  const handles = new Set(
    sightings.flatMap(({ path, item }) => (isNamed(path) ? item.handle : [])),
  );
  return sightings.filter(({ item }) => handles.has(item.handle));
}

/** The files that one version has at or under a path. */
export function filesAt(project: Project, version: VersionId, path: string): FileItem[] {
  const { directories } = project;
  const item = itemAt(directories, project.snapshotOf(version), path);
  const inside = item?.kind === 'directory' ? [...walkSnapshot(directories, item.content)] : [];
  return [item, ...inside.map(([, one]) => one)].filter((one) => !!one && one.kind !== 'directory');
}

/** The contents, with those of their chunks that no other content needs. */
export function withChunks(
  { tables, contents }: Project,
  chosen: ReadonlySet<ContentId>,
  sightings: Sighting[],
): Set<ContentId> {
  const partsOf = (id: ContentId) => {
    const row = tables.contents.get(id);
    return row?.form === 'chunks' ? [id, ...readChunkList(contents.raw(row))] : [id];
  };
  const others = new Set(sightings.map(({ item }) => item.content));
  const needed = new Set([...others].filter((id) => !chosen.has(id)).flatMap(partsOf));
  return new Set([...chosen].flatMap(partsOf).filter((id) => chosen.has(id) || !needed.has(id)));
}
