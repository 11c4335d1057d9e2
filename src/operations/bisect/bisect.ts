import { commonAncestors } from '../../core/ancestry.ts';
import type { VersionId } from '../../core/ids.ts';
import { revisionIn, versionIn, workingVersion } from '../../session/locate-file.ts';
import { nameOf, refOf } from '../../session/names.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { compute } from '../../system/checkpoint.ts';
import { PastError } from '../../system/past-error.ts';
import { type Bisect, readBisect, writeBisect } from '../../workdir/bisect-file.ts';
import { summarise } from '../browse/timeline.ts';
import { describeConflicts, mustHaveNoConflicts, mustNotBeMerging } from '../working/changes.ts';
import { branchFor } from '../working/choose-target.ts';
import { moveToVersion } from '../working/move-to-version.ts';
import { infoOf, nextToTest, soundBisect, suspectsOf } from './progress.ts';

export type Verdict = 'good' | 'bad' | 'skip';
export type BisectStep = Awaited<ReturnType<typeof advance>>;

/** Starts a search, or starts it again. The first revision is bad, and any others are good. */
export function startBisect(session: Session, revisions: string[]) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const [bad = null, ...good] = await versionsIn(working, revisions);
    const here = { branch: workdir.now.branch, version: workingVersion(working) };
    const origin = readBisect(workdir)?.origin ?? here;
    return advance(working, { origin, bad, good, skipped: [], bases: null });
  });
}

/** Takes a verdict on some versions, or on the working version, and moves to the next one to test. */
export function judge(session: Session, verdict: Verdict, revisions: string[]) {
  return inWorkdir(session, async (working) => {
    const bisect = underWay(working);
    const ids = await versionsIn(working, revisions.length > 0 ? revisions : ['@']);
    const key = verdict === 'good' ? 'good' : 'skipped';
    const change =
      verdict === 'bad'
        ? { bad: ids[0] ?? null }
        : { [key]: [...new Set([...bisect[key], ...ids])] };
    return advance(working, { ...bisect, ...change });
  });
}

/** Moves to the version that is to be tested, if the files are not there already. */
export function resumeBisect(session: Session) {
  return inWorkdir(session, async (working) => {
    const bisect = underWay(working);
    if (bisect.bad && bisect.good.length > 0) return advance(working, bisect);
    const message = 'the bisect needs a bad and a good version first';
    throw new PastError('act', 'bisect-failed', message, 'run `past bisect start BAD GOOD`');
  });
}

/** Ends the search, and goes back to where it began or to another version. */
export function resetBisect(session: Session, revision?: string) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    let target = originOf(working);
    const reset = target !== null;
    if (target && revision !== undefined) {
      const { id, branch } = await revisionIn(working, revision);
      target = { version: id, branch: branch ?? branchFor(project, id, target.branch) };
    }
    const moved = await moveIfElsewhere(working, target);
    await writeBisect(workdir, null);
    const { version, branch } = workdir.now;
    return { reset, version: version && refOf(project, version), branch, ...moved };
  });
}

/** If the place where the bisect began is lost, the working directory stays where it is. */
function originOf(working: Working): Bisect['origin'] | null {
  const { session, project, workdir } = working;
  try {
    const origin = readBisect(workdir)?.origin ?? null;
    if (!origin || project.tree.has(origin.version)) return origin;
  } catch (error) {
    if (!(error instanceof PastError && error.code === 'damaged-workdir')) throw error;
  }
  session.reporter.warn(
    'it is not known where this bisect began',
    'run `past update` to move to the head',
  );
  return { branch: workdir.now.branch, version: workingVersion(working) };
}

function underWay(working: Working): Bisect {
  const bisect = soundBisect(working);
  if (bisect) return bisect;
  throw new PastError(
    'act',
    'no-bisect',
    'no bisect is under way',
    'run `past bisect start BAD GOOD`',
  );
}

async function versionsIn(working: Working, revisions: string[]): Promise<VersionId[]> {
  const all: VersionId[] = [];
  for (const revision of revisions) all.push(await versionIn(working, revision));
  return all;
}

async function advance(working: Working, judged: Bisect) {
  const { project, workdir } = working;
  mustBeSettled(working);
  mustBeConsistent(working, judged);
  const bisect = withBases(working, judged);
  const next = await compute(() => nextToTest(project, bisect));

  // The file comes first, so that a crash never forgets where the search began.
  const earlier = readBisect(workdir);
  await writeBisect(workdir, bisect);
  const target = next
    ? { version: next, branch: branchFor(project, next, bisect.origin.branch) }
    : null;
  const moved = await moveIfElsewhere(working, target).catch(async (error: unknown) => {
    await writeBisect(workdir, earlier);
    throw error;
  });

  const info = infoOf(project, bisect);
  const shown = info.first?.id ?? next;
  const undecided = shown ? [] : suspectsOf(project, bisect).reverse();
  return {
    ...info,
    next: next ? refOf(project, next) : null,
    subject: shown ? summarise(project, shown).subject : null,
    candidates: undecided.map((id) => refOf(project, id)),
    ...moved,
  };
}

function withBases({ project: { tree } }: Working, bisect: Bisect): Bisect {
  const { bad, good, bases } = bisect;
  if (bases || !bad || good.length === 0) return bisect;
  return { ...bisect, bases: commonAncestors(tree, [bad], good) };
}

function mustBeConsistent({ project }: Working, { bad, good, bases }: Bisect): void {
  const later = bad && good.find((id) => project.tree.isAncestor(bad, id));
  if (!later) return;
  const [badName, goodName] = [nameOf(project, bad), nameOf(project, later)];
  const message =
    bad === later
      ? `${badName} cannot be both good and bad`
      : `the bad version ${badName} comes before the good version ${goodName}`;
  const hint = bases
    ? `the fault was mended in between, or a verdict was wrong; \`past bisect start BAD GOOD\` starts again`
    : 'name the bad version first, and then an older good one';
  throw new PastError('usage', 'bisect-failed', message, hint);
}

function mustBeSettled({ workdir: { now } }: Working): void {
  mustHaveNoConflicts(now);
  mustNotBeMerging(now, 'cannot bisect');
}

/** Uncommitted edits and pinned files come along, as in an update. */
async function moveIfElsewhere(working: Working, target: Bisect['origin'] | null) {
  const { now } = working.workdir;
  if (!target || (target.version === now.version && target.branch === now.branch))
    return { changes: [], ...describeConflicts([]) };
  mustBeSettled(working);
  return moveToVersion(working, { ...target, pins: now.pins }, 'bisect');
}
