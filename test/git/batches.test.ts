import { renameSync } from 'node:fs';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { BATCHES } from '../../src/operations/git/record-in-batches.ts';
import { type Computer, pair, solo } from '../support/team.ts';
import { type GitDesk, mixedPair, plainRepository } from './git-user.ts';

const USUAL = { ...BATCHES };
beforeEach(() => void Object.assign(BATCHES, { above: 4, commits: 3 }));
afterEach(() => void Object.assign(BATCHES, USUAL));

/** Ten commits, of which the last merges a side branch. Each has its number in `count`. */
function addHistory(repo: GitDesk, branch: string, start: string[] = []) {
  const commit = (n: number, parents: string[]) =>
    repo.rawCommit(
      repo.filesTree({
        count: `${n}`,
        [`lib/${n >> 2}.txt`]: 'A line that stays the same\n'.repeat(20) + n,
      }),
      parents,
    );
  const ids = [commit(0, start)];
  for (let n = 1; n < 8; n++) ids.push(commit(n, [ids[n - 1]]));
  repo.setRef(`heads/${branch}`, commit(9, [ids[7], commit(8, [ids[1]])]));
  repo.setRef('tags/early', ids[1]);
}

const recordsOf = async ({ project }: Computer) => (await project.tables.records.keys()).length;

test('a long history goes in several records, and becomes the same versions', async () => {
  const [alice, atOnce, repo] = [await solo(), await solo(), await plainRepository()];
  addHistory(repo, 'main');
  const result = await alice.json('git', 'import', repo.cwd);
  Object.assign(BATCHES, USUAL);
  expect(result).toEqual(await atOnce.json('git', 'import', repo.cwd));
  expect([await recordsOf(alice), await recordsOf(atOnce)]).toEqual([4, 1]);
  await alice.past('verify');
});

test('an import that stops shows the others nothing, and goes on from its last record', async () => {
  const [{ alice, bob }, repo] = [await pair({ a: 'one' }), await plainRepository()];
  addHistory(repo, 'old');
  const blob = repo.object('blob', '7');
  const file = repo.path(`.git/objects/${blob.slice(0, 2)}/${blob.slice(2)}`);
  renameSync(file, `${file}.away`);
  const log = await bob.json('log', '--all');
  expect((await alice.attempt('git', 'import', repo.cwd)).error.code).toBe('bad-git-object');

  await bob.past('update');
  expect(await bob.project.tables.versions.keys()).toHaveLength(1 + 6);
  expect(await bob.json('log', '--all')).toEqual(log);
  await bob.commit({ a: 'two' });
  await bob.past('verify');

  renameSync(`${file}.away`, file);
  expect(await alice.json('git', 'import', repo.cwd)).toMatchObject({ versions: 4 });
  await bob.past('update', '-r', 'old');
  expect(bob.read('count')).toBe('9');
});

test('a long history that is refused, or only tried, changes nothing', async () => {
  const { alice, bob, bobsComputer } = await mixedPair({ count: 'none' });
  const start = await bob.git('rev-parse', 'HEAD');
  addHistory(bob, 'unrelated');
  addHistory(bob, 'next', [start]);
  const repo = await plainRepository();
  addHistory(repo, 'main');
  const before = await recordsOf(alice);

  const { refs } = await alice.attempt('git', 'import', repo.cwd, 'main');
  expect(refs).toMatchObject([{ status: 'rejected', reason: 'not a fast-forward' }]);
  await bob.git('push', '--dry-run', 'origin', 'next:main');
  const atomic = await bob.run('push', '--atomic', 'origin', 'next:main', 'unrelated:refs/notes/x');
  expect(atomic.err).toContain('another ref of this atomic push was refused');
  expect([await recordsOf(alice), await recordsOf(bobsComputer)]).toEqual([before, before]);

  await alice.past('lock', 'count');
  expect((await bob.run('push', 'origin', 'next:main')).err).toContain('locked by alice');
  expect(await recordsOf(bobsComputer)).toBe(before + 1);
});
