import type { VersionId } from '../../core/ids.ts';
import { joinPath } from '../../core/paths.ts';
import { findHandle, itemAt, type PathItem } from '../../core/snapshot.ts';
import { locateInProject, prefixIn } from '../../session/locate-file.ts';
import type { Working } from '../../session/session.ts';
import { topRelative } from '../../session/user-paths.ts';
import type { Project } from '../../store/project.ts';
import { PastError } from '../../system/past-error.ts';
import { fileHistory, type FileRevision, Tracer } from './file-history.ts';

/** A path's revisions up to a version. A path that is gone means the file that was last there. */
export async function revisionsOf(
  working: Working,
  from: VersionId,
  typed: string,
): Promise<FileRevision[]> {
  const { project } = working;
  try {
    return await fileHistory(project, from, locateInProject(working, from, typed));
  } catch (error) {
    if (!(error instanceof PastError) || error.code !== 'unknown-path') throw error;
    const held = lastHeld(working, from, typed);
    if (held) return historyOfDeparted(project, from, held);
    throw error;
  }
}

/** What a typed path was in the newest version, at or behind `from`, that has it. */
export function lastHeld(working: Working, from: VersionId, typed: string): PathItem | undefined {
  const { project } = working;
  const path = joinPath(prefixIn(working, project.snapshotOf(from)), topRelative(working, typed));
  for (const id of project.tree.history([from])) {
    const item = itemAt(project.directories, project.snapshotOf(id), path);
    if (item) return { path, item };
  }
  return undefined;
}

async function historyOfDeparted(project: Project, from: VersionId, { path, item }: PathItem) {
  const renamed = findHandle(project.directories, project.snapshotOf(from), item.handle, path);
  if (renamed) return fileHistory(project, from, { path: renamed[0], item: renamed[1] });
  const removal = await new Tracer(project).lastRemoval([from], item.handle);
  if (!removal) return [];
  const { id, earlier, remover } = removal;
  return [
    { ...earlier, version: remover, revision: null },
    ...(await fileHistory(project, id, earlier)),
  ];
}
