import type { GitDesk } from '../git/git-user.ts';
import { solo } from '../support/team.ts';

/** A member whose project has a repository's history, with its main branch checked out. */
export async function imported(repo: GitDesk) {
  const alice = await solo();
  await alice.past('git', 'import', repo.cwd);
  await alice.past('update');
  return alice;
}
