import { spawnSync } from 'node:child_process';
import { isGitId } from '../git/objects.ts';
import { findProgram } from './find-program.ts';

/**
 * What a fetch must know of the repository that it fills. Git is asked, since the refs may be in a
 * reftable, and a setting may have been given with `-c`. With no tips, everything is sent.
 */
export function receivingRepository(gitDirectory: string) {
  const program = findProgram('git');
  const ask = (...args: string[]) => {
    const options = { encoding: 'utf8', maxBuffer: 2 ** 28 } as const;
    const answer = program && spawnSync(program, ['--git-dir', gitDirectory, ...args], options);
    return answer && answer.status === 0 ? answer.stdout.trim() : undefined;
  };
  const commits = ask('rev-list', '--ignore-missing', '--no-walk', '--all', '--alternate-refs');
  const shared = ask('config', 'core.sharedRepository');
  return {
    tips: [commits, ask('rev-parse', '--tags')].join('\n').split('\n').filter(isGitId),
    // A setting with no value is on.
    shared: shared === '' ? 'true' : shared,
  };
}
