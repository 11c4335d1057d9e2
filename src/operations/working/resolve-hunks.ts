import { leavesMarkers } from '../../core/merge/conflict.ts';
import { type MarkedHunk, MarkedText } from '../../core/text/marked-text.ts';
import { mergeWords } from '../../core/text/merge-words.ts';
import { readableLine } from '../../core/text/split-lines.ts';
import { inWorkdir, type Session } from '../../session/session.ts';
import { compute } from '../../system/checkpoint.ts';
import { count } from '../../system/phrases.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import {
  type ConflictedFile,
  conflictedFile,
  type Rewrite,
  rewriteFiles,
  stillHasMarkers,
} from './conflicted-file.ts';
import { conflictsAt, describeResolved } from './resolve.ts';

/** What takes a hunk's place: one side, a merge by word, or the same conflict with its base shown. */
export type HunkMethod = 'mine' | 'theirs' | 'words' | 'show-base';

export interface RewrittenHunk {
  path: string;
  /** Where its new lines start, counted from 1. */
  line: number;
  base: string[];
  mine: string[];
  theirs: string[];
  result: string[];
}

/** A conflict, or some hunks of one, that was left as it was. */
export interface Skipped {
  path: string;
  reason: string;
}

const OBSTACLES = {
  overlap: 'where both sides changed the same words',
  'too-large': 'too large to merge by word',
  edited: 'that you have edited',
};
type Obstacle = keyof typeof OBSTACLES;

/** Rewrites the conflicting hunks that nobody has edited. A file with no markers left is resolved. */
export function resolveHunks(session: Session, options: { paths: string[]; method: HunkMethod }) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const chosen = new Set(conflictsAt(working, options.paths));
    const files = await workingFiles(workdir);
    const outcomes: ReturnType<typeof rewriteHunks>[] = [];
    for (const conflict of workdir.now.conflicts.filter(({ path }) => chosen.has(path))) {
      const file = leavesMarkers(conflict.kind)
        ? conflictedFile(workdir, files, conflict)
        : conflict.detail;
      outcomes.push(
        typeof file === 'string'
          ? skip(conflict.path, file)
          : await compute(() => rewriteHunks(file, options.method)),
      );
    }
    const rewrites = outcomes.flatMap(({ rewrite }) => rewrite ?? []);
    const resolved = await rewriteFiles(workdir, files, rewrites);
    return {
      ...(await describeResolved(workdir, resolved)),
      hunks: outcomes.flatMap(({ hunks }) => hunks),
      skipped: outcomes.flatMap(({ skipped }) => skipped),
    };
  });
}

function skip(path: string, reason: string) {
  return { hunks: [], skipped: [{ path, reason }] };
}

function rewriteHunks(
  file: ConflictedFile,
  method: HunkMethod,
): { rewrite?: Rewrite; hunks: RewrittenHunk[]; skipped: Skipped[] } {
  const { path, base } = file;
  if (!base) return skip(path, 'its base was not kept; take the merge back and make it again');
  const text = MarkedText.read(file.current, { ...file, base });
  if (!text) return skip(path, 'it is no longer text');

  const readable = (lines: string[] = []) => lines.map((line) => readableLine(text.file, line));
  const hunks: RewrittenHunk[] = [];
  const left = new Map<Obstacle, number>();
  let growth = 0;
  const bytes = text.rewrite((hunk) => {
    const lines = linesFor(text, hunk, method);
    if (typeof lines === 'string') return void left.set(lines, (left.get(lines) ?? 0) + 1);
    hunks.push({
      path,
      line: hunk.start + growth + 1,
      base: readable(hunk.base),
      mine: readable(hunk.mine),
      theirs: readable(hunk.theirs),
      result: readable(lines),
    });
    growth += lines.length - (hunk.stop - hunk.start);
    return lines;
  });

  const reasons = [...left].map(([obstacle, n]) => `${count(n, 'hunk')} ${OBSTACLES[obstacle]}`);
  const withoutHunks = text.rewrite(() => []);
  if (stillHasMarkers(file, withoutHunks))
    reasons.push('markers around lines that you have edited');
  const settles = method !== 'show-base' && reasons.length === 0;
  return {
    rewrite: { file, bytes, settles },
    hunks,
    skipped: reasons.map((reason) => ({ path, reason })),
  };
}

function linesFor(text: MarkedText, hunk: MarkedHunk, method: HunkMethod): string[] | Obstacle {
  if (method === 'mine' || method === 'theirs') return hunk[method];
  const { base } = hunk;
  if (!base) return 'edited';
  return method === 'words' ? mergeWords({ ...hunk, base }) : text.withBase(hunk);
}
