import type { VersionId } from '../core/ids.ts';
import { PastError } from '../core/past-error.ts';
import { isWithin, joinPath } from '../core/paths.ts';
import { itemAt } from '../core/snapshot.ts';
import { fileHistory, type FileRevision } from './shared/file-history.ts';
import { allTips } from './shared/labels.ts';
import { locateInProject, prefixIn, workingVersion } from './shared/locate-file.ts';
import { resolveRevision } from './shared/resolve-revision.ts';
import { inWorkdir, type Session, type Working } from './shared/session.ts';
import { topRelative } from './shared/user-paths.ts';
import { versionDescriber, type VersionInfo } from './shared/version-info.ts';

export interface LogOptions {
  all?: boolean;
  limit?: number;
  revision?: string;
  path?: string;
}

export interface LogEntry extends VersionInfo {
  /** With a path: the file's revision number, and where it was then. */
  revision?: number;
  path?: string;
}

/** Versions, newest first in the causal order that every member agrees on. */
export function log(session: Session, options: LogOptions) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { version, merging } = workdir.now;
    const { limit = Infinity, path } = options;
    const describe = await versionDescriber(project);
    const start =
      options.revision === undefined ? null : (await resolveRevision(project, options.revision)).id;
    const versions: LogEntry[] = [];

    if (path !== undefined && topRelative(working, path) !== '') {
      if (options.all) {
        const hint = 'use `past log -r BRANCH PATH` for its history on another branch';
        throw new PastError(
          'usage',
          'bad-options',
          "--all does not go with a path, since each branch numbers a file's revisions itself",
          hint,
        );
      }
      const from = start ?? workingVersion(working);
      const prefix = prefixIn(working, project.snapshotOf(from));
      for (const change of (await revisionsOf(working, from, path)).slice(0, limit)) {
        const shown =
          prefix && isWithin(change.path, prefix)
            ? change.path.slice(prefix.length + 1)
            : change.path;
        versions.push({ ...describe(change.version), revision: change.revision, path: shown });
      }
    } else {
      const own = start ? [start] : [...(version ? [version] : []), ...merging];
      for (const id of project.tree.history(options.all ? await allTips(project) : own)) {
        if (versions.length >= limit) break;
        versions.push(describe(id));
        await session.home.world.clock.breathe();
      }
    }
    return { versions, working: version };
  });
}

/** A path's revisions up to a version. For a removed file, up to the last version that had it. */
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
    const path = joinPath(prefixIn(working, project.snapshotOf(from)), topRelative(working, typed));
    for (const id of project.tree.history([from])) {
      const item = itemAt(project.directories, project.snapshotOf(id), path);
      if (item) return fileHistory(project, id, { path, item });
    }
    throw error;
  }
}
