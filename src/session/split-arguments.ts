import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { closest } from '../system/closest.ts';
import { PastError } from '../system/past-error.ts';
import { shellWord } from '../system/phrases.ts';
import { branchesOf, tagsOf } from './labels.ts';
import { rangeIn } from './resolve-range.ts';
import { looksLikeRevision, splitRange } from './resolve-revision.ts';
import type { Working } from './session.ts';
import { knownPath } from './user-paths.ts';

/** What marks a word as a version's, and is hardly ever in a file's name. */
const REVISION_SYNTAX = /[:~^]|\.\.|^(@|HEAD)$/;

/**
 * Splits a command's words into the versions and ranges that lead them, and the paths that follow.
 * A word that could be either is a path, so that making a branch never changes what a script does.
 * `wasPath` knows of paths that are gone, and may be slow.
 */
export async function splitArguments(
  working: Working,
  words: string[],
  wasPath: (typed: string) => boolean = () => false,
): Promise<{ revisions: string[]; paths: string[] }> {
  const revisions: string[] = [];
  for (const word of words) {
    if (!(await isRevision(working, word, wasPath))) break;
    revisions.push(word);
  }
  return { revisions, paths: words.slice(revisions.length) };
}

/** Runs `work` on the words that were taken as paths. A lone unknown one may be a mistyped label. */
export async function suggestingLabels<T>(
  { project, session }: Working,
  [word, ...others]: string[],
  work: () => Promise<T> | T,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof PastError) || error.code !== 'unknown-path') throw error;
    if (!word || others.length > 0 || existsSync(resolve(session.cwd, word))) throw error;
    const tags = (await tagsOf(project)).map(({ name }) => name);
    const near = closest(word, [...(await branchesOf(project)), ...tags]);
    if (!near || looksLikeRevision(project, word)) throw error;
    throw new PastError(error.kind, error.code, error.message, `did you mean ${near}?`);
  }
}

async function isRevision(working: Working, word: string, wasPath: (typed: string) => boolean) {
  if (!splitRange(word) && !looksLikeRevision(working.project, word.replace(/^\^/, '')))
    return false;
  if (isTracked(working, word) || (!REVISION_SYNTAX.test(word) && wasPath(word))) {
    if (!REVISION_SYNTAX.test(word) && !/^[\da-f]{7,}$/.test(word)) {
      const hint = `give \`-r ${shellWord(word)}\` for the version, or ${shellWord(`./${word}`)} for the path`;
      working.session.reporter.warn(
        `${word} is also a branch or tag, but is taken as a path`,
        hint,
      );
    }
    return false;
  }
  try {
    await rangeIn(working, word);
    return true;
  } catch (error) {
    if (error instanceof PastError && wasPath(word)) return false;
    throw error;
  }
}

function isTracked(working: Working, typed: string): boolean {
  const { workdir } = working;
  try {
    knownPath(working, typed, [workdir.now.tracked, workdir.baseline()]);
    return true;
  } catch (error) {
    if (error instanceof PastError && error.kind === 'usage') return false;
    throw error;
  }
}
