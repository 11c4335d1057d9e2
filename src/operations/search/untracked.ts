import type { Working } from '../../session/session.ts';
import { IgnoreRules } from '../../workdir/ignore-rules.ts';
import type { UntrackedSearch } from '../../workdir/list-untracked.ts';
import { findUntracked } from '../working/track.ts';

type Search = Pick<UntrackedSearch, 'paths' | 'withheld' | 'onIgnored' | 'withoutIgnoreFiles'>;

/** The untracked entries of a working directory. With `withoutIgnoreFiles`, the ignored ones too. */
export function searchUntracked(working: Working, search: Search) {
  const { folder, now } = working.workdir;
  const outer = search.withoutIgnoreFiles ? new IgnoreRules() : undefined;
  return findUntracked(working, folder, now.tracked, { ...search, outer });
}

/**
 * The untracked paths that are ignored, within `paths` if any are given. A folder that is ignored
 * as a whole is given once, with a slash at its end.
 */
export async function listIgnored(
  working: Working,
  paths: readonly string[] = [],
): Promise<string[]> {
  const ignored: string[] = [];
  await searchUntracked(working, {
    paths,
    onIgnored: (path, isDirectory) => ignored.push(isDirectory ? `${path}/` : path),
  });
  return ignored.sort();
}
