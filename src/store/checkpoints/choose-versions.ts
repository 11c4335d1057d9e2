import { beyond } from '../../core/ancestry.ts';
import type { VersionId } from '../../core/ids.ts';
import { DEFAULT_BRANCH } from '../../core/version.ts';
import type { ProjectView } from '../project-view.ts';

/** How many of the main branch's newest versions there are, with each layer after the first. */
const DEPTHS = [10, 100];
/** The heads of other branches that come with the second layer. */
const OTHER_HEADS = 20;
/** The most versions between the heads of a fork and where they parted. */
const FORK_VERSIONS = 200;

/** The branch that a checkout takes unless it is told another. */
export function mainBranch({ tree }: ProjectView, branches: readonly string[]): string {
  const open = branches.filter((name) => tree.heads(name).length > 0);
  return (
    [DEFAULT_BRANCH, 'master'].find((name) => open.includes(name)) ?? open[0] ?? DEFAULT_BRANCH
  );
}

/** The first `count` versions that `past log` lists. It reads nothing beyond them. */
export function newestVersions({ tree }: ProjectView, tips: readonly VersionId[], count: number) {
  const found: VersionId[] = [];
  for (const id of tree.history(tips)) if (found.push(id) >= count) break;
  return found;
}

/**
 * For each layer, the versions whose files it gives. The first layer also has `known` versions,
 * without their files, which are all that it takes to list the heads.
 */
export function chooseVersions(view: ProjectView, branches: readonly string[]) {
  const { tree } = view;
  const heads = tree.heads(mainBranch(view, branches));
  const all = branches.map((name) => tree.heads(name));
  const others = all.flat().sort(tree.compare).slice(-OTHER_HEADS).reverse();
  const taken = new Set<VersionId>();
  const layers = [
    heads,
    ...DEPTHS.map((depth) => [...newestVersions(view, heads, depth), ...others]),
  ]
    .map((ids) => ids.filter((id) => !taken.has(id) && taken.add(id)))
    .filter((ids, at) => at === 0 || ids.length > 0);

  const apart = (head: VersionId, rivals: VersionId[]) =>
    beyond(tree, [head], rivals).slice(-FORK_VERSIONS);
  const forks = all.flatMap((some) =>
    some.length > 1 ? some.flatMap((head, at) => apart(head, some.toSpliced(at, 1))) : [],
  );
  const open = branches.filter((_, at) => all[at]?.length);
  return { layers, known: [...open.flatMap((name) => tree.tips(name)), ...forks] };
}
