import { commonAncestors } from '../core/ancestry.ts';
import type { VersionId } from '../core/ids.ts';
import { PastError } from '../system/past-error.ts';
import { versionIn } from './locate-file.ts';
import { nameOf } from './names.ts';
import { splitRange } from './resolve-revision.ts';
import type { Working } from './session.ts';

/** The versions at or behind one of `tips`, and not at or behind any of `excluded`. */
export interface Range {
  tips: VersionId[];
  excluded: VersionId[];
}

/** The versions that `A`, `^A`, `A..B` or `A...B` stands for in a list. */
export async function rangeIn(working: Working, typed: string): Promise<Range> {
  const ends = await endsOf(working, typed);
  if (ends?.isSymmetric) {
    const { left, right } = ends;
    return {
      tips: [left, right],
      excluded: commonAncestors(working.project.tree, [left], [right]),
    };
  }
  if (ends) return { tips: [ends.right], excluded: [ends.left] };
  return /^\^./.test(typed)
    ? { tips: [], excluded: [await versionIn(working, typed.slice(1))] }
    : { tips: [await versionIn(working, typed)], excluded: [] };
}

/** The one or two versions that `A`, `A..B` or `A...B` stands for in a comparison. */
export async function sidesIn(working: Working, typed: string): Promise<VersionId[]> {
  const ends = await endsOf(working, typed);
  if (!ends) return [await versionIn(working, typed)];
  const { left, right, isSymmetric } = ends;
  if (!isSymmetric) return [left, right];

  const { project, session } = working;
  const bases = commonAncestors(project.tree, [left], [right]).sort(project.tree.compare);
  const base = bases.at(-1);
  if (!base) {
    const message = `the two sides of ${typed} have no common ancestor`;
    const hint = `run \`past diff ${typed.replace('...', '..')}\` to compare them as they are`;
    throw new PastError('usage', 'bad-range', message, hint);
  }
  if (bases.length > 1) {
    const chosen = nameOf(project, base);
    session.reporter.warn(`${typed} has ${bases.length} nearest common ancestors; using ${chosen}`);
  }
  return [base, right];
}

async function endsOf(working: Working, typed: string) {
  const range = splitRange(typed);
  if (!range) return null;
  return {
    left: await versionIn(working, range.left),
    right: await versionIn(working, range.right),
    isSymmetric: range.isSymmetric,
  };
}
