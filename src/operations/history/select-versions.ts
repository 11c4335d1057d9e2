import { beyond } from '../../core/ancestry.ts';
import type { VersionId } from '../../core/ids.ts';
import { isWithin } from '../../core/paths.ts';
import { recentFirst } from '../../core/recent-first.ts';
import { tipsWithDrafts } from '../../session/labels.ts';
import { prefixIn, workingVersion } from '../../session/locate-file.ts';
import { type Range, rangeIn } from '../../session/resolve-range.ts';
import type { Working } from '../../session/session.ts';
import { splitArguments, suggestingLabels } from '../../session/split-arguments.ts';
import { topRelative } from '../../session/user-paths.ts';
import { PastError } from '../../system/past-error.ts';
import type { FileRevision } from './file-history.ts';
import { lastHeld, revisionsOf } from './revisions-of.ts';

export interface Selection {
  all?: boolean;
  /** A version or a range. */
  revision?: string;
  /** Versions and ranges, and then paths, as on a command line. */
  words?: string[];
  path?: string;
  paths?: string[];
  /** With `all`: by time as far as ancestry allows, instead of in the causal order. */
  recentFirst?: boolean;
}

export interface Selected {
  id: VersionId;
  /** What the chosen paths are called in this version. Empty if none were chosen. */
  paths: string[];
  /** Only for one path on one line of history, since each branch numbers a file's revisions. */
  numbered?: { revision: number | null; path: string };
}

/** The versions that a selection names, newest first, and what narrowed them down. */
export async function selectVersions(
  working: Working,
  selection: Selection,
): Promise<{ selected: Iterable<Selected>; narrowedBy: 'paths' | 'range' | null }> {
  const { tree } = working.project;
  const { range, paths } = await readSelection(working, selection);
  const { version, merging } = working.workdir.now;
  const ranged = (tips: VersionId[]) =>
    range.excluded.length > 0 ? new Set(beyond(tree, tips, range.excluded)) : null;

  if (paths.length > 0) {
    if (selection.all) {
      const message = "--all does not go with a path, since each branch numbers a file's revisions";
      const hint = 'use `past log -r BRANCH PATH` for its history on another branch';
      throw new PastError('usage', 'bad-options', message, hint);
    }
    const tips = range.tips.length > 0 ? range.tips : [workingVersion(working)];
    const within = ranged(tips);
    const changing = await suggestingLabels(working, paths, () =>
      versionsChanging(working, tips, paths),
    );
    return { selected: changing.filter(({ id }) => within?.has(id) ?? true), narrowedBy: 'paths' };
  }

  const own = range.tips.length > 0 ? range.tips : [...(version ? [version] : []), ...merging];
  const tips = selection.all ? [...(await tipsWithDrafts(working.project)), ...own] : own;
  const within = ranged(tips);
  const ids =
    selection.all && selection.recentFirst
      ? recentFirst(tree, tips)
      : within
        ? [...within].sort((a, b) => tree.compare(b, a))
        : tree.history(tips);
  const selected = (function* () {
    for (const id of ids) if (within?.has(id) ?? true) yield { id, paths: [] };
  })();
  return { selected, narrowedBy: within && 'range' };
}

async function readSelection(working: Working, selection: Selection) {
  const { revision, words = [], path, paths: more = [] } = selection;
  const { version } = working.workdir.now;
  const wasPath = (typed: string) => !!version && !!lastHeld(working, version, typed);
  const split =
    revision === undefined
      ? await splitArguments(working, words, wasPath)
      : { revisions: [revision], paths: words };

  const range: Range = { tips: [], excluded: [] };
  for (const typed of split.revisions) {
    const { tips, excluded } = await rangeIn(working, typed);
    range.tips = [...new Set([...range.tips, ...tips])];
    range.excluded.push(...excluded);
  }
  const paths = [...split.paths, ...(path === undefined ? [] : [path]), ...more];
  const isEverything = paths.map((typed) => topRelative(working, typed)).includes('');
  return { range, paths: isEverything ? [] : paths };
}

async function versionsChanging(working: Working, tips: VersionId[], paths: string[]) {
  const { project } = working;
  const isNumbered = tips.length === 1 && paths.length === 1;
  const found = new Map<VersionId, Selected>();
  for (const typed of paths) {
    for (const { version, revision, path: whole } of await revisionsBehind(working, tips, typed)) {
      const prefix = prefixIn(working, project.snapshotOf(version));
      const inside = prefix !== '' && isWithin(whole, prefix);
      const path = inside ? whole.slice(prefix.length + 1) : whole;
      found.set(version, {
        id: version,
        paths: [...(found.get(version)?.paths ?? []), path],
        ...(isNumbered && { numbered: { revision, path } }),
      });
    }
  }
  return [...found.values()].sort((a, b) => project.tree.compare(b.id, a.id));
}

/** It is enough that the history of one tip knows the path. */
async function revisionsBehind(working: Working, tips: VersionId[], typed: string) {
  const histories: FileRevision[][] = [];
  for (const [at, tip] of tips.entries()) {
    try {
      histories.push(await revisionsOf(working, tip, typed));
    } catch (error) {
      const isUnknown = error instanceof PastError && error.code === 'unknown-path';
      if (!isUnknown || (histories.length === 0 && at === tips.length - 1)) throw error;
    }
  }
  return histories.flat();
}
