// A project's branches and tags as Git sees them.

import { beyond } from '../core/ancestry.ts';
import { splitLabelKey } from '../core/branch-tree.ts';
import { compareText, type VersionId } from '../core/ids.ts';
import { DEFAULT_BRANCH } from '../core/version.ts';
import type { GitHistory } from '../git/git-history.ts';
import type { GitId } from '../git/objects.ts';
import { RefNames } from '../git/ref-names.ts';
import { type TagObject, tagObjects } from '../git/tag-data.ts';
import { compareTagMarks } from '../store/tag-marks.ts';
import { isWithdrawn } from '../store/withdrawals.ts';
import { PastError } from '../system/past-error.ts';
import { list } from '../system/phrases.ts';
import { branchesOf } from './labels.ts';
import { describeFork, memberName, nameOf } from './names.ts';

export const [HEADS, TAGS] = ['refs/heads/', 'refs/tags/'];

export interface GitRef {
  /** In full, as `refs/heads/main`. */
  ref: string;
  id: GitId;
  version: VersionId;
  /** The tag objects between `id` and the version's commit, the innermost first. */
  tags: TagObject[];
  /** Null for a tag. */
  branch: string | null;
  /** False for the extra refs that show a fork, or a tag name that two members used. */
  first: boolean;
}

/** Its `ref` is the short name that it would like to have. */
type Wish = GitRef;

/** Also covers every version, so that `history` can tell which commits the project has. */
export async function gitRefs(history: GitHistory): Promise<GitRef[]> {
  return [...(await branchRefs(history)), ...(await tagRefs(history))];
}

/** Covers only what the branches lead to, so that its cost does not depend on the tags. */
export async function branchRefs(history: GitHistory): Promise<GitRef[]> {
  const { project } = history;
  const wishes: Wish[] = [];
  const branches = await branchesOf(project);
  await history.cover(branches.flatMap((branch) => project.tree.tips(branch)));
  for (const branch of branches) {
    wishes.push(...branchWishes(history, branch));
    await project.world.clock.yieldIfBusy();
  }
  return named(HEADS, wishes);
}

/** The branch that a clone checks out. */
export function defaultRef(refs: readonly GitRef[]): GitRef | undefined {
  const branches = refs.filter(({ branch, first }) => branch !== null && first);
  const find = (name: string) => branches.find(({ branch }) => branch === name);
  return find(DEFAULT_BRANCH) ?? find('master') ?? branches[0];
}

/** Finds a ref by its whole name or a short one, as Git does. */
export function refNamed(refs: readonly GitRef[], name: string): GitRef {
  const names = ['', 'refs/', HEADS, TAGS].map((prefix) => prefix + name);
  const [found = name === 'HEAD' ? defaultRef(refs) : undefined, other] = refs.filter(({ ref }) =>
    names.includes(ref),
  );
  if (!found) {
    const message = `the project has no branch or tag '${name}'`;
    throw new PastError(
      'usage',
      'unknown-git-ref',
      message,
      'run `git ls-remote` to see what it has',
    );
  }
  if (!other) return found;
  const message = `'${name}' names more than one ref`;
  throw new PastError('usage', 'ambiguous-revision', message, `use ${found.ref} or ${other.ref}`);
}

/** `remote` is what Git puts before the names, such as `origin/`. */
export function warnOfForks(history: GitHistory, refs: readonly GitRef[], remote: string): void {
  const extras = refs.filter(({ first }) => !first);
  for (const branch of new Set(extras.flatMap(({ branch }) => branch ?? []))) {
    const others = extras.filter((ref) => ref.branch === branch);
    const names = others.map(({ ref }) => remote + ref.slice(HEADS.length));
    history.reporter.warn(
      `${describeFork(history.project, branch)?.[0]}; Git shows the other ${names.length > 1 ? 'heads' : 'head'} as ${list(names)}`,
      `to end the fork, run \`git merge ${remote}${branch} ${names.join(' ')}\` on ${branch}, and send it back`,
    );
  }
}

function named<T extends Wish>(prefix: string, wishes: T[]): T[] {
  const names = new RefNames();
  wishes.sort((a, b) => compareText(a.ref, b.ref));
  const granted = new Set(wishes.filter(({ ref, first }) => first && names.take(ref)));
  return wishes.map((wish) => ({
    ...wish,
    ref: prefix + (granted.has(wish) ? wish.ref : names.takeLike(wish.ref)),
  }));
}

/** A member's or version's name as part of a ref. */
function word(name: string): string {
  return name.replace(/[.:]/g, '-');
}

/** Each side of a fork goes by its own first version, so that its name stays as it grows. */
function branchWishes(history: GitHistory, branch: string): Wish[] {
  const { project } = history;
  const { tree } = project;
  const heads = tree.heads(branch);
  const sides = heads.map((version) => {
    const others = heads.filter((head) => head !== version);
    const own = others.length > 0 ? beyond(tree, [version], others) : [];
    return { version, id: history.commitId(version), start: own.sort(tree.compare)[0] ?? version };
  });
  return sides
    .sort((a, b) => tree.compare(a.start, b.start))
    .filter(({ id }, at) => sides.findIndex((side) => side.id === id) === at)
    .map(({ version, id, start }, at) => {
      const ref = at === 0 ? branch : `${branch}-fork-${word(nameOf(project, start))}`;
      return { ref, id, version, tags: [], branch, first: at === 0 };
    });
}

/**
 * Tags are each member's own. The first to use a name has it in Git. A withdrawn tag is left out
 * only after the names are given, so that its name never passes to another commit.
 */
export async function tagRefs(history: GitHistory): Promise<GitRef[]> {
  const { project } = history;
  const marks = [];
  for await (const [key, made] of project.tables.tagMarks.scan()) {
    const [member, name] = splitLabelKey(key);
    for (const { version, git, stamp } of made) marks.push({ version, git, stamp, member, name });
  }
  await history.cover(marks.map(({ version }) => version));
  marks.sort((a, b) => compareTagMarks(a, b) || compareText(a.member, b.member));

  const names = new Set<string>();
  const wishes = new Map<string, Wish & { stands: boolean }>();
  for (const { name, member, version, git } of marks) {
    const tags = tagObjects(git, history.commitId(version));
    const id = tags.at(-1)?.id ?? history.commitId(version);
    const first = !names.has(name);
    const ref = first ? name : `${name}-${word(memberName(project, member))}`;
    const key = `${name} ${id}`;
    const wish = wishes.get(key) ?? { ref, id, version, tags, branch: null, first, stands: false };
    wish.stands ||= !isWithdrawn(project, member, name);
    names.add(name);
    wishes.set(key, wish);
    await project.world.clock.yieldIfBusy();
  }
  return named(TAGS, [...wishes.values()]).filter(({ stands }) => stands);
}
