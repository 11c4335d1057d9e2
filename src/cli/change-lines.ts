import { EXIT_CODES } from '../system/past-error.ts';
import { count } from '../system/phrases.ts';
import { shownPath } from '../system/shown-path.ts';
import {
  type ChangeInfo,
  type ConflictReport,
  HOW_TO_RESOLVE,
} from '../operations/working/changes.ts';
import type { Output, Paint } from './output.ts';

const MARKS = {
  added: ['A', 'green'],
  modified: ['M', 'yellow'],
  removed: ['D', 'red'],
  renamed: ['R', 'cyan'],
  missing: ['!', 'red'],
  untracked: ['?', 'dim'],
} as const;

/** A conflict's detail is stored as a sentence, and may be read later from any folder. */
const PATH_IN_DETAIL = /(?<= at | it from ).+?(?=, and |$)/g;

/** One line for each change, and then one for each conflict. */
export function changeLines(
  result: { changes: ChangeInfo[] } & Partial<ConflictReport>,
  paint: Paint,
): string[] {
  const { changes, conflictDetails = [] } = result;
  const conflicted = new Set(result.conflicts);
  const lines = changes
    .filter(({ path }) => !conflicted.has(path))
    .map(({ path, state, kind, from }) => {
      const [mark, colour] = MARKS[state];
      const slash = kind === 'directory' ? '/' : '';
      const origin = from === undefined ? '' : `${shownPath(from)}${slash} -> `;
      return `${paint[colour](mark)} ${origin}${shownPath(path)}${slash}`;
    });
  for (const { path, kind, detail } of conflictDetails) {
    const why = `(${kind}: ${detail.replace(PATH_IN_DETAIL, shownPath)})`;
    lines.push(`${paint.bold(paint.red('C'))} ${shownPath(path)} ${paint.dim(why)}`);
  }
  return lines;
}

/** Shows what happened to the working directory. Conflicts mean that the user needs to act. */
export async function showMove<T extends { changes: ChangeInfo[] } & Partial<ConflictReport>>(
  output: Output,
  result: T,
  summary: (result: T) => string | null = () => null,
): Promise<void> {
  await output.result(result, {
    lines: (safe, paint) => [...changeLines(safe, paint), summary(safe) ?? []].flat(),
  });
  if (!result.conflicts?.length) return;
  output.warn(`${count(result.conflicts.length, 'conflict')} to resolve`, HOW_TO_RESOLVE);
  output.exitCode = EXIT_CODES.act;
}

/** Ends a sentence on a change that still has to be committed. */
export function nextStep(conflicts: string[]): string {
  return conflicts.length > 0 ? ', with conflicts.' : '. Commit to finish.';
}

export function publication(published: boolean): string {
  return published ? 'published' : 'not published yet';
}
