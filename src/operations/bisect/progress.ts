import { beyond } from '../../core/ancestry.ts';
import type { VersionId } from '../../core/ids.ts';
import { halve } from '../../core/search/halve.ts';
import { refOf, type VersionRef } from '../../session/names.ts';
import type { Working } from '../../session/session.ts';
import type { Project } from '../../store/project.ts';
import { PastError } from '../../system/past-error.ts';
import { type Bisect, readBisect } from '../../workdir/bisect-file.ts';

export interface BisectInfo {
  bad: VersionRef | null;
  good: VersionRef[];
  skipped: VersionRef[];
  /** How many versions could still be the first bad one. Null until there is a good and a bad one. */
  remaining: number | null;
  /** The first bad version, once it is known. */
  first: VersionRef | null;
}

/** The versions that could be the first bad one, oldest first. */
export function suspectsOf({ tree }: Project, { bad, good }: Bisect): VersionId[] {
  return bad && good.length > 0 ? beyond(tree, [bad], good) : [];
}

function untestedBase(
  { tree }: Project,
  { bad, bases, good, skipped }: Bisect,
): VersionId | undefined {
  return bases?.find(
    (id) => ![...good, ...skipped].includes(id) && bad && tree.isAncestor(id, bad),
  );
}

export function nextToTest(project: Project, bisect: Bisect): VersionId | undefined {
  const isTestable = (id: VersionId) => !bisect.skipped.includes(id);
  return (
    untestedBase(project, bisect) ?? halve(project.tree, suspectsOf(project, bisect), isTestable)
  );
}

export function infoOf(project: Project, bisect: Bisect): BisectInfo {
  const ref = (id: VersionId) => refOf(project, id);
  const bad = bisect.bad && ref(bisect.bad);
  const remaining = suspectsOf(project, bisect).length || null;
  const first = remaining === 1 && !untestedBase(project, bisect) ? bad : null;
  return { bad, good: bisect.good.map(ref), skipped: bisect.skipped.map(ref), remaining, first };
}

/** The bisect under way, if there is one. Throws if it cannot go on. */
export function soundBisect({ project, workdir }: Working): Bisect | null {
  const bisect = readBisect(workdir);
  const judged = bisect
    ? [bisect.bad ?? [], bisect.good, bisect.skipped, bisect.bases ?? []].flat()
    : [];
  if (judged.every((id) => project.tree.has(id))) return bisect;
  const message = 'a version that this bisect has judged is no longer here';
  throw new PastError('act', 'bisect-failed', message, 'run `past bisect reset`, and start again');
}

/** For `past status`, which a bisect that cannot go on must not stop. Null if none is under way. */
export function describeBisect(working: Working): BisectInfo | null {
  try {
    const bisect = soundBisect(working);
    return bisect && infoOf(working.project, bisect);
  } catch (error) {
    if (!(error instanceof PastError)) throw error;
    working.session.reporter.warn(error.message, error.hint);
    return null;
  }
}
