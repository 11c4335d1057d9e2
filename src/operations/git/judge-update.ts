// What it means for a project when Git wants one of its refs changed.

import { isAncestor } from '../../core/ancestry.ts';
import type { VersionId } from '../../core/ids.ts';
import { type Entry, labelProblem } from '../../core/version.ts';
import type { GitHistory } from '../../git/git-history.ts';
import type { GitId } from '../../git/objects.ts';
import { RefNames } from '../../git/ref-names.ts';
import { type GitRef, HEADS, TAGS } from '../../session/git-refs.ts';
import { isRetired } from '../../store/withdrawals.ts';

export interface RefUpdate {
  ref: string;
  /** Null deletes it. */
  id: GitId | null;
  force: boolean;
  /** What the caller last saw there. Force overrides nothing that has come since. */
  seen?: GitId | null;
}

export type RefOutcome =
  | { status: 'created' | 'updated' | 'forced' | 'deleted' | 'unchanged' | 'behind' }
  /** `skipped` is for what can never be carried. */
  | { status: 'rejected' | 'skipped'; reason: string };

export interface Verdict {
  outcome: RefOutcome;
  entries: Entry[];
}

/** Where a ref is to lead, with the Git data of an annotated tag. */
export interface RefTarget {
  version: VersionId;
  git: Uint8Array | null;
}

/** A commit that is still to be read. `behind` gives the newest known versions that it follows. */
export interface UnreadTarget {
  behind(): VersionId[];
}

export const NOT_FAST_FORWARD = 'not a fast-forward';
export const CHANGED_MEANWHILE = 'it changed meanwhile';
export const TAG_EXISTS = 'the tag exists, and a tag is never moved or deleted';
const TAG_WITHDRAWN = 'the tag was withdrawn, and its name is never used again';

export function refused(status: 'rejected' | 'skipped', reason: string): Verdict {
  return { outcome: { status, reason }, entries: [] };
}

/** True if the ref will not be where the update wants it. */
export function isRefusal({ outcome }: Verdict): boolean {
  return 'reason' in outcome || outcome.status === 'behind';
}

/** Why no project can have this ref, or null. */
export function refProblem(ref: string): string | null {
  const prefix = [HEADS, TAGS].find((one) => ref.startsWith(one));
  if (!prefix) return 'Pastwatch holds only branches and tags';
  const problem = ref.includes('\ufffd') ? 'is not UTF-8' : labelProblem(ref.slice(prefix.length));
  return problem && `the name ${problem}`;
}

/**
 * Judges the updates of one push in turn, against the refs that the project has now. An unread
 * target gets its outcome, but no entries.
 */
export function updateJudge(history: GitHistory, refs: readonly GitRef[]) {
  const current = new Map(refs.map((ref) => [ref.ref, ref]));
  const under = (prefix: string) =>
    new RefNames(
      refs.flatMap(({ ref }) => (ref.startsWith(prefix) ? ref.slice(prefix.length) : [])),
    );
  const [branches, tags] = [under(HEADS), under(TAGS)];

  return (update: RefUpdate, target: RefTarget | UnreadTarget | null): Verdict => {
    const old = current.get(update.ref);
    const isTag = update.ref.startsWith(TAGS);
    const name = update.ref.slice((isTag ? TAGS : HEADS).length);
    if (update.id === (old?.id ?? null)) return { outcome: { status: 'unchanged' }, entries: [] };
    if (old)
      return isTag ? refused('rejected', TAG_EXISTS) : moveBranch(history, old, update, target);
    if (isTag && isRetired(history.project, name)) return refused('skipped', TAG_WITHDRAWN);
    if (!target || !(isTag ? tags : branches).take(name)) {
      return refused('rejected', 'Git could not show this name beside those that the project has');
    }
    if ('behind' in target) return { outcome: { status: 'created' }, entries: [] };
    const { version, git } = target;
    const entry: Entry = isTag
      ? { type: 'tag', name, version, git }
      : { type: 'place', branch: name, version };
    return { outcome: { status: 'created' }, entries: [entry] };
  };
}

function moveBranch(
  history: GitHistory,
  old: GitRef,
  { force, seen = old.id }: RefUpdate,
  target: RefTarget | UnreadTarget | null,
): Verdict {
  const { tree } = history.project;
  const branch = old.branch as string;
  const reaches = (version: VersionId, commit: GitId) =>
    history.versionsOf(commit).some((same) => isAncestor(history, same, version));
  // A tip that is hidden behind a head would become one if it were left open.
  const close = (heads: VersionId[]): Entry[] =>
    tree
      .tips(branch)
      .filter((tip) => heads.some((head) => tree.isAncestor(tip, head)))
      .map((version) => ({ type: 'close', branch, version }));
  const heads = tree.heads(branch);
  const own = heads.filter((head) => history.commitId(head) === old.id);

  const known = !target ? [] : 'behind' in target ? target.behind() : [target.version];
  const forward = known.some((version) => reaches(version, old.id));
  if (!forward && seen !== old.id) return refused('rejected', CHANGED_MEANWHILE);
  if (!target) return { outcome: { status: 'deleted' }, entries: close(old.first ? heads : own) };
  const outcome = { status: forward ? 'updated' : 'forced' } as const;
  if ('behind' in target)
    return forward || force ? { outcome, entries: [] } : refused('rejected', NOT_FAST_FORWARD);
  const { version } = target;
  if (!forward && !force) {
    if (!reaches(old.version, history.commitId(version)))
      return refused('rejected', NOT_FAST_FORWARD);
    return { outcome: { status: 'behind' }, entries: [] };
  }
  // Git may have merged a head's commit by way of another version of it.
  const replaced = heads.filter(
    (head) =>
      (own.includes(head) || reaches(version, history.commitId(head))) &&
      !isAncestor(history, head, version),
  );
  return { outcome, entries: [...close(replaced), { type: 'place', branch, version }] };
}
