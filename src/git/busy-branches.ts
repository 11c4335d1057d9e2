import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { textIfThere } from './read-text-file.ts';

/** The files that show work under way on the branch that HEAD names. */
const UNDER_WAY = {
  MERGE_HEAD: 'a merge',
  CHERRY_PICK_HEAD: 'a cherry-pick',
  REVERT_HEAD: 'a revert',
  sequencer: 'a cherry-pick or revert',
  'rebase-apply/applying': '`git am`',
};

/** The files that name branches to which Git will come back. */
const SET_ASIDE = {
  'rebase-merge/head-name': 'a rebase',
  'rebase-merge/update-refs': 'a rebase',
  'rebase-apply/head-name': 'a rebase',
  BISECT_START: 'a bisection',
};

export function refOfHead(gitDirectory: string): string | undefined {
  return /^ref: (.+)/.exec(textIfThere(join(gitDirectory, 'HEAD')) ?? '')?.[1];
}

/**
 * Why each branch that some work tree is using must not move. `own` is the Git directory of the one
 * work tree that can move along.
 */
export function busyBranches(common: string, isBare: boolean, own?: string): Map<string, string> {
  const linked = join(common, 'worktrees');
  const names = existsSync(linked) ? readdirSync(linked) : [];
  const busy = new Map<string, string>();
  for (const directory of [
    ...(isBare ? [] : [common]),
    ...names.map((name) => join(linked, name)),
  ]) {
    const head = refOfHead(directory);
    const work = Object.entries(UNDER_WAY).find(([file]) => existsSync(join(directory, file)));
    if (head && work) busy.set(head, `${work[1]} is under way on it`);
    if (head && directory !== own)
      busy.set(
        head,
        `${directory === common ? 'the main' : 'a linked'} work tree has it checked out`,
      );
    for (const [file, what] of Object.entries(SET_ASIDE)) {
      for (const name of textIfThere(join(directory, file))?.split('\n') ?? []) {
        const ref = file === 'BISECT_START' ? `refs/heads/${name}` : name;
        busy.set(ref, `${what} is under way on it`);
      }
    }
  }
  return busy;
}
