import { expect, test } from 'vitest';
import { plainRepository } from '../git/git-user.ts';
import { solo } from '../support/team.ts';
import { imported } from './imported.ts';

/** Versions alice:1 to alice:9, in which `n` holds that number. */
async function nine() {
  const alice = await solo({ n: '1', notes: '' });
  for (let n = 2; n <= 9; n++) await alice.commit({ n: String(n) });
  return alice;
}

test('on a history with merges, bisect blames the commit that Git blames', async () => {
  const repo = await plainRepository();
  await repo.save({ root: '' });
  await repo.git('tag', 'v1');
  for (const round of [1, 2]) {
    await repo.git('checkout', '-b', `side${round}`);
    for (const name of ['a', 'b']) await repo.save({ [name + round]: '' });
    await repo.git('checkout', 'main');
    await repo.save({ [`c${round}`]: '' });
    await repo.git('merge', '--no-edit', `side${round}`);
  }
  const alice = await imported(repo);
  for (const fault of ['a1', 'b1', 'c1', 'b2', 'c2']) {
    const command = ['bisect', 'run', 'test', '!', '-e', fault];
    await repo.git('bisect', 'start', 'main', 'v1');
    await repo.git(...command);
    const blamed = await repo.git('rev-parse', 'bisect/bad');
    await alice.past('bisect', 'start', 'main', 'v1');
    expect((await alice.json(...command)).first).toEqual((await alice.json('ls', blamed)).version);
  }
  expect(await alice.json('bisect', 'reset')).toMatchObject({ reset: true, branch: 'main' });
  expect((await alice.json('status')).behind).toBe(false);
});

test('by hand, it halves the range, carries edits along, and goes back', async () => {
  const alice = await nine();
  alice.write({ notes: 'mine' });
  await alice.past('bisect', 'start');
  expect((await alice.past('bisect', 'bad')).out).toContain('waiting for a good version');
  let [step, tests] = [await alice.json('bisect', 'good', 'alice:1'), 0];
  for (; step.next; tests++)
    step = await alice.json('bisect', Number(alice.read('n')) < 4 ? 'good' : 'bad');
  expect([step.first.name, tests]).toEqual(['alice:4', 3]);
  await alice.past('bisect', 'reset');
  expect(alice.tree()).toEqual({ n: '9', notes: 'mine' });
  expect((await alice.attempt('bisect', 'good')).error.code).toBe('no-bisect');
});

test('versions that are skipped next to the fault are named as candidates', async () => {
  const alice = await nine();
  await alice.past('bisect', 'start', 'main', 'alice:1');
  const step = await alice.attempt(
    'bisect',
    'run',
    'case $(cat n) in 5) exit 125;; [6-9]) exit 1;; esac',
  );
  expect(step).toMatchObject({
    exit: 1,
    first: null,
    candidates: [{ name: 'alice:6' }, { name: 'alice:5' }],
  });
});

test('a command that cannot run, or a verdict that cannot be, is not recorded', async () => {
  const alice = await nine();
  const refused = async (...words: string[]) =>
    expect((await alice.attempt('bisect', ...words)).error.code).toBe('bisect-failed');
  await refused('start', 'alice:1', 'main');
  expect(alice.exists('.past/bisect')).toBe(false);
  await alice.past('bisect', 'start', 'main', 'alice:2');
  await refused('run', './absent');
  await refused('run', 'exit 200');
  await refused('good', 'main');
  await refused('bad', 'alice:1');
  expect(await alice.json('bisect', 'good', 'alice:2')).toMatchObject({ remaining: 7 });

  alice.write({ '.past/bisect': 'damaged' });
  expect((await alice.attempt('bisect', 'good')).error.code).toBe('damaged-workdir');
  await alice.past('bisect', 'reset');
  expect(alice.exists('.past/bisect')).toBe(false);
});

test('when the good version is on another branch, the place where they part is tested first', async () => {
  const alice = await nine();
  await alice.past('update', '-r', 'alice:3');
  await alice.commit({ notes: 'mended' }, '--branch', 'side');
  expect((await alice.json('bisect', 'start', 'main', 'side')).next.name).toBe('alice:3');
  expect((await alice.attempt('bisect', 'bad')).error.hint).toContain('mended in between');
});

test('it searches drafts too, and leaves them as they were', async () => {
  const alice = await nine();
  for (const n of ['10', '11', '12']) await alice.commit({ n }, '--draft');
  const { drafts } = await alice.json('drafts');
  await alice.past('bisect', 'start', '@', 'alice:1');
  expect((await alice.past('status')).out).toContain('Bisecting: 11 versions');
  const { versions } = await alice.json('log', '--all');
  expect(versions.slice(0, 3).map(({ id }) => id)).toEqual(drafts.map(({ id }) => id));

  const { first } = await alice.json('bisect', 'run', 'sh', '-c', 'test $(cat n) -lt 11');
  expect(first.id).toBe(drafts[1].id);
  await alice.past('bisect', 'reset');
  expect(await alice.json('status')).toMatchObject({ drafts, parkedDrafts: 0, bisect: null });
  expect(alice.read('n')).toBe('12');
});
