import type { VersionId } from '../../core/ids.ts';
import { isWithin, joinPath } from '../../core/paths.ts';
import { findHandle, itemAt, type PathItem } from '../../core/snapshot.ts';
import { allTips } from '../../session/labels.ts';
import {
  locateInProject,
  prefixIn,
  revisionIn,
  workingVersion,
} from '../../session/locate-file.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { topRelative } from '../../session/user-paths.ts';
import type { Project } from '../../store/project.ts';
import { PastError } from '../../system/past-error.ts';
import { changesIn } from './diff.ts';
import type { DiffStyle, FileDiff } from './file-diffs.ts';
import { fileHistory, type FileRevision, lastRemoval } from './file-history.ts';
import { describeWithLabels, type VersionInfo } from './version-info.ts';

export interface LogOptions {
  all?: boolean;
  limit?: number;
  revision?: string;
  path?: string;
  /** Only versions whose author, or whose message, holds this text in any case. */
  author?: string;
  grep?: string;
  /** Gives what each version changed, too. */
  style?: DiffStyle;
}

export interface LogEntry extends VersionInfo {
  /** With a path: the file's revision number, or null where it was removed, and its path then. */
  revision?: number | null;
  path?: string;
  files?: FileDiff[];
}

/** Versions, newest first in the causal order that every member agrees on. */
export function log(session: Session, options: LogOptions) {
  return inWorkdir(session, async (working) => {
    const { limit = Infinity, style } = options;
    const holds = (text: string, part = '') => text.toLowerCase().includes(part.toLowerCase());
    const versions: LogEntry[] = [];
    for (const entry of await candidates(working, options)) {
      if (versions.length >= limit) break;
      session.reporter.signal.throwIfAborted();
      await session.home.world.clock.yieldIfBusy();
      if (!holds(entry.author, options.author) || !holds(entry.message, options.grep)) continue;
      if (style)
        entry.files = await changesIn(working, entry.id, entry.path ? [entry.path] : [], style);
      versions.push(entry);
    }
    return { versions, working: working.workdir.now.version };
  });
}

async function candidates(
  working: Working,
  { all, revision, path }: LogOptions,
): Promise<Iterable<LogEntry>> {
  const { project, workdir } = working;
  const start = revision === undefined ? null : (await revisionIn(working, revision)).id;

  if (path === undefined || topRelative(working, path) === '') {
    const { version, merging } = workdir.now;
    const own = start ? [start] : [...(version ? [version] : []), ...merging];
    const history = project.tree.history(all ? await allTips(project) : own);
    return (function* () {
      for (const id of history) yield describeWithLabels(project, id);
    })();
  }
  if (all) {
    const message = "--all does not go with a path, since each branch numbers a file's revisions";
    const hint = 'use `past log -r BRANCH PATH` for its history on another branch';
    throw new PastError('usage', 'bad-options', message, hint);
  }
  return (await revisionsOf(working, start ?? workingVersion(working), path)).map((change) => {
    const prefix = prefixIn(working, project.snapshotOf(change.version));
    const inside = prefix !== '' && isWithin(change.path, prefix);
    const shown = inside ? change.path.slice(prefix.length + 1) : change.path;
    return {
      ...describeWithLabels(project, change.version),
      revision: change.revision,
      path: shown,
    };
  });
}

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
    const path = joinPath(prefixIn(working, project.snapshotOf(from)), topRelative(working, typed));
    for (const id of project.tree.history([from])) {
      const item = itemAt(project.directories, project.snapshotOf(id), path);
      if (item) return historyOfDeparted(project, from, { path, item });
    }
    throw error;
  }
}

async function historyOfDeparted(project: Project, from: VersionId, { path, item }: PathItem) {
  const renamed = findHandle(project.directories, project.snapshotOf(from), item.handle, path);
  if (renamed) return fileHistory(project, from, { path: renamed[0], item: renamed[1] });
  const removal = await lastRemoval(project, [from], item.handle);
  if (!removal) return [];
  const { id, earlier, remover } = removal;
  return [
    { ...earlier, version: remover, revision: null },
    ...(await fileHistory(project, id, earlier)),
  ];
}
