import { revisionIn } from '../../session/locate-file.ts';
import { pathspec } from '../../session/pathspec.ts';
import type { Working } from '../../session/session.ts';
import { spelledIn, topRelative } from '../../session/user-paths.ts';
import { PastError } from '../../system/past-error.ts';

/** What a command was told to look at. */
export interface Operands {
  revisions: string[];
  /** Versions and then paths, with no `--` to say where the one ends. */
  words: string[];
  paths: string[];
}

/** Sorts the words as Git does. A word that names a file is a path, and so is each one after it. */
export async function revisionsFirst(working: Working, operands: Operands) {
  const { workdir } = working;
  const [revisions, words] = [[...operands.revisions], [...operands.words]];
  for (let word = words[0]; word !== undefined; word = words[0]) {
    if (/^:|[*?[]/.test(word)) break;
    const [path = ''] = pathspec(working, [word]).roots;
    if (workdir.folder.stat(path)) break;
    try {
      await revisionIn(working, word);
    } catch (error) {
      if (!(error instanceof PastError && error.code === 'unknown-revision')) throw error;
      if (revisions.length > 0) break;
      if (!isTracked(working, word)) {
        const message = `'${word}' is neither a version nor a path here`;
        const hint = `for a path that only an older version has, put -- before it; otherwise ${error.hint}`;
        throw new PastError('usage', error.code, message, hint);
      }
      break;
    }
    revisions.push(word);
    words.shift();
  }
  return { revisions, paths: [...words, ...operands.paths] };
}

function isTracked(working: Working, typed: string): boolean {
  const { directories, now } = working.workdir;
  return spelledIn(directories, now.tracked, topRelative(working, typed)) !== undefined;
}

export function onlyRevision([revision, extra]: string[], command: string): string | undefined {
  if (extra === undefined) return revision;
  const hint = `if ${extra} is a path, put -- before it`;
  throw new PastError('usage', 'wrong-call', `${command} takes one version`, hint);
}
