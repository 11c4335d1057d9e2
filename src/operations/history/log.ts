import type { VersionId } from '../../core/ids.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { parseDate } from '../../system/parse-date.ts';
import { PastError } from '../../system/past-error.ts';
import { type Child, childrenOf } from './children.ts';
import { changesIn } from './diff.ts';
import { type DiffStyle, type FileDiff, fileDiffs } from './file-diffs.ts';
import { Pickaxe } from './pickaxe.ts';
import { type Selection, selectVersions } from './select-versions.ts';
import { describeVersion, describeWithLabels, type VersionInfo } from './version-info.ts';

export interface LogOptions extends Selection {
  limit?: number;
  /** Only versions whose author, or whose message, holds this text in any case. */
  author?: string;
  grep?: string;
  /** Only versions made in this time. Both dates are as typed, and are included. */
  since?: string;
  until?: string;
  /** Only versions that changed how often this text occurs in a file. */
  search?: string;
  children?: boolean;
  /** Gives what each version changed, too. */
  style?: DiffStyle;
}

export interface LogEntry extends VersionInfo {
  /** With one path: the file's revision number, or null where it was removed, and its path then. */
  revision?: number | null;
  path?: string;
  children?: Child[];
  files?: FileDiff[];
}

/** Versions, newest first in the causal order that every member agrees on. */
export function log(session: Session, options: LogOptions) {
  return inWorkdir(session, async (working) => {
    const { limit = Infinity, style, search } = options;
    const passes = filterFor(working, options);
    const pickaxe = search === undefined ? null : new Pickaxe(working, search);
    const { selected, narrowedBy } = await selectVersions(working, options);

    const versions: LogEntry[] = [];
    for (const { id, paths, numbered } of selected) {
      if (versions.length >= limit) break;
      session.reporter.signal.throwIfAborted();
      await session.home.world.clock.yieldIfBusy();
      if (!passes(id)) continue;
      const found = await pickaxe?.changesIn(id, paths);
      if (found?.length === 0) continue;
      const entry: LogEntry = { ...describeWithLabels(working.project, id), ...numbered };
      if (style)
        entry.files = await (found
          ? fileDiffs(working, found, style)
          : changesIn(working, id, paths, style));
      versions.push(entry);
    }
    if (options.children) {
      const children = await childrenOf(
        working,
        versions.map(({ id }) => id),
      );
      for (const entry of versions) entry.children = children.get(entry.id);
    }
    return { versions, working: working.workdir.now.version, narrowedBy };
  });
}

function filterFor({ session, project }: Working, { author, grep, since, until }: LogOptions) {
  const now = session.home.world.clock.now();
  const first = since === undefined ? -Infinity : parseDate(since, now, session.zone).first;
  const last = until === undefined ? Infinity : parseDate(until, now, session.zone).last;
  if (first > last) {
    const message = `--since '${since}' is later than --until '${until}'`;
    throw new PastError('usage', 'bad-date', message, 'give --since the earlier date');
  }
  const holds = (text: string, part = '') => text.toLowerCase().includes(part.toLowerCase());
  return (id: VersionId) => {
    const time = project.tree.version(id).time * 1000;
    if (time < first || time > last) return false;
    if (!author && !grep) return true;
    const version = describeVersion(project, id);
    return holds(version.author, author) && holds(version.message, grep);
  };
}
