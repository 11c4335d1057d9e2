// Where a shallow fetch ends. The rules are those of Git's own server, so that a clone comes out the same.

import { beyond } from '../core/ancestry.ts';
import type { VersionId } from '../core/ids.ts';
import type { Version } from '../core/version.ts';
import { asBuffer } from '../format/codec.ts';
import { PastError } from '../system/past-error.ts';
import { commitDataOf } from './commit-data.ts';
import type { GitHistory } from './git-history.ts';
import type { GitId } from './objects.ts';

/** How much history a fetch asks for. `Ref` is how it names what to leave out. */
export type Limit<Ref> =
  /** Counted from the wanted commits, or from where the repository ends now. */
  | { type: 'depth' | 'deepen'; commits: number }
  /** `since` is in seconds, and is compared with the committer's time. */
  | { type: 'range'; since?: number; exclude: Ref[] }
  | { type: 'unshallow' };

export interface Cut {
  /** These are to be shallow. */
  boundary: VersionId[];
  /** These are shallow now, and are to get their parents. */
  deepened: VersionId[];
}

/** `shallow` is where the repository ends now. */
export function cutHistory(
  history: GitHistory,
  tips: readonly VersionId[],
  shallow: ReadonlySet<GitId>,
  limit: Limit<VersionId>,
): Cut {
  const ends = () => presentEnds(history, tips, shallow);
  if (limit.type === 'unshallow') return { boundary: [], deepened: ends() };
  const { inside, boundary } =
    limit.type === 'range'
      ? cutToRange(history, tips, limit.since, limit.exclude)
      : limit.type === 'depth'
        ? cutAtDepth(history, tips, limit.commits)
        : cutAtDepth(history, ends(), limit.commits + 1);
  return { boundary, deepened: inside.filter((id) => shallow.has(history.commitId(id))) };
}

/** A commit's depth is its shortest way from a tip. Git counts even a root as shallow at the last. */
function cutAtDepth(history: GitHistory, tips: readonly VersionId[], depth: number) {
  const seen = new Set<GitId>();
  const isNew = (id: VersionId) =>
    !seen.has(history.commitId(id)) && seen.add(history.commitId(id));
  const inside: VersionId[] = [];
  let layer = tips.filter(isNew);
  for (let at = 1; at < depth && layer.length > 0; at++) {
    for (const id of layer) inside.push(id);
    layer = layer.flatMap((id) => history.predecessors(id)).filter(isNew);
  }
  return { inside, boundary: layer };
}

/** A merge with one parent out of range is shallow, and so loses the others too. */
function cutToRange(
  history: GitHistory,
  tips: readonly VersionId[],
  since: number | undefined,
  exclude: readonly VersionId[],
) {
  const kept = exclude.length > 0 ? new Set(beyond(history, tips, exclude)) : undefined;
  const isInRange = (id: VersionId) =>
    (kept?.has(id) ?? true) && (since === undefined || commitTime(history.version(id)) >= since);
  const range = new Set(tips.filter(isInRange));
  if (range.size === 0) {
    const message = 'the limit on history leaves no commit to fetch';
    const hint = 'give --shallow-since an earlier date, or --shallow-exclude an older ref';
    throw new PastError('usage', 'no-versions', message, hint);
  }
  const inside: VersionId[] = [];
  const boundary: VersionId[] = [];
  // A set's iterator also visits what is added later.
  for (const id of range) {
    const all = history.predecessors(id);
    const parents = all.filter(isInRange);
    for (const parent of parents) range.add(parent);
    (parents.length === all.length ? inside : boundary).push(id);
  }
  return { inside, boundary };
}

function commitTime(version: Version): number {
  const data = commitDataOf(version);
  if (!data) return Math.max(0, version.time);
  return Number(
    /\ncommitter [^\n]*> *(\d+)/.exec(asBuffer(data.headers).toString('latin1'))?.[1] ?? 0,
  );
}

/**
 * The project's versions at which the repository ends. A store that holds only recent history
 * cannot look up an older commit, so they are also sought by walking back from the tips.
 */
function presentEnds(
  history: GitHistory,
  tips: readonly VersionId[],
  shallow: ReadonlySet<GitId>,
): VersionId[] {
  const ends = [...shallow].flatMap((commit) => history.versionsOf(commit).slice(0, 1));
  const unknown = new Set(shallow);
  for (const id of ends) unknown.delete(history.commitId(id));
  const walked = new Set(tips);
  for (const id of walked) {
    if (unknown.size === 0) break;
    const commit = history.commitId(id);
    if (unknown.delete(commit)) ends.push(id);
    if (!shallow.has(commit)) for (const parent of history.predecessors(id)) walked.add(parent);
  }
  return ends;
}
