import { cpSync, readdirSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { gitTables } from '../../src/store/git-tables.ts';
import { FaultyDisk } from '../support/faulty-disk.ts';
import { type GitDesk, mixedPair, WHO } from './git-user.ts';

const DAY = 86_400;
const day = (n: number) => `${1_600_000_000 + n * DAY} +0000`;
const LINES = Array.from({ length: 200 }, (_, n) => `line ${n}\n`).join('');

/**
 * A project, and a Git repository with the same history. Commit n was made on day n.
 *
 *     0 - 1 - 2 - 3 - 6 - 7 - 8   main      tags: v1 at 1, light at 3, v2 at 7
 *          \         /
 *           4 ----- 5 - 9         side
 */
async function twoRemotes() {
  const { bob: source, url, bobsComputer } = await mixedPair();
  const ids: string[] = [];
  const add = (branch: string, ...parents: number[]) => {
    const n = ids.length;
    const tree = source.filesTree({ text: `${LINES}${n}\n`, 'dir/same': 'same' });
    const body = `author ${WHO}\ncommitter C <c@example.com> ${day(n)}\n\nCommit ${n}\n`;
    ids.push(
      source.rawCommit(
        tree,
        parents.map((at) => ids[at]),
        body,
      ),
    );
    source.setRef(`heads/${branch}`, ids[n]);
  };
  for (const parents of [[], [0], [1], [2], [1], [4], [3, 5], [6], [7]]) add('main', ...parents);
  add('side', 5);
  await source.git('tag', '-am', 'First', 'v1', ids[1]);
  await source.git('tag', '-am', 'Second', 'v2', ids[7]);
  source.setRef('tags/light', ids[3]);
  const push = () => source.git('push', '--tags', 'origin', 'main', 'side');
  await push();
  return { source, url, computer: bobsComputer, ids, add, push };
}

function shallowIn(repo: GitDesk) {
  return repo.exists('.git/shallow') ? repo.read('.git/shallow').trim().split('\n') : [];
}

async function stateOf(repo: GitDesk) {
  const [refs, objects] = await Promise.all([
    repo.refs(),
    repo.git('cat-file', '--batch-all-objects', '--batch-check'),
    repo.git('fsck', '--strict'),
  ]);
  // Git's server can list commits that it does not send.
  const shallow = shallowIn(repo).filter((id) => objects.includes(id));
  return { refs, objects, shallow: [...new Set(shallow)].sort() };
}

/** Clones from both remotes, and gives a function that runs a command in both and compares them. */
async function cloneBoth({ source, url }: { source: GitDesk; url: string }, flags: string[]) {
  const name = `clone ${flags.join(' ')}`.replaceAll('/', '-');
  const both = await Promise.all([
    source.clone(url, name, ...flags),
    source.clone(`file://${source.cwd}`, `plain ${name}`, ...flags),
  ]);
  const compare = async (args: string[]) => {
    const [ours, theirs] = await Promise.all(both.map(stateOf));
    expect(ours, args.join(' ')).toEqual(theirs);
  };
  await compare(flags);
  const run = async (...args: string[]) => {
    const [ours, theirs] = await Promise.all(both.map((repo) => repo.run(...args, '-q')));
    expect([ours.code, ours.err]).toEqual([theirs.code, '']);
    await compare(args);
  };
  return { clone: both[0], run };
}

test("a shallow clone has the objects, tags and ends that Git's own server gives", async () => {
  const remotes = await twoRemotes();
  for (const flags of [
    ['--depth=1'],
    ['--depth=3'],
    ['--depth=4', '-c', 'transfer.fsckObjects=true'],
    ['--depth=7'],
    ['--depth=2', '--branch=side'],
    ['--depth=1', '--branch=v2'],
    ['--depth=2', '--no-single-branch'],
    ['--single-branch'],
    [`--shallow-since=${day(4)}`],
    ['--shallow-exclude=v1'],
    ['--shallow-exclude=heads/side', '--shallow-exclude=light'],
  ])
    await cloneBoth(remotes, flags);
});

test("fetches move the ends as they do with Git's own server", async () => {
  const remotes = await twoRemotes();
  // Before 2.44, Git finds the tags in deepened history only at its next fetch from a helper.
  const { clone, run } = await cloneBoth(remotes, ['--depth=1', '--no-tags']);
  await run('fetch', '--deepen=2');
  await run('fetch', '--depth=4');
  await run('fetch', '--depth=2');
  await run('fetch', '--shallow-exclude=v1');
  await run('fetch', `--shallow-since=${day(1)}`);
  await run('fetch', '--unshallow');
  expect(clone.exists('.git/shallow')).toBe(false);
  await run('fetch', '--deepen=1');
  await run('fetch', '--depth=1');
});

test('a shallow clone pulls and pushes', async () => {
  const remotes = await twoRemotes();
  const { source, ids, add, push } = remotes;
  const { clone, run } = await cloneBoth(remotes, ['--depth=1']);
  add('main', 8);
  add('main', 10);
  await source.git('tag', '-am', 'Third', 'v3', ids[10]);
  await push();
  await run('pull');
  expect(shallowIn(clone)).toEqual([ids[8]]);

  // The side branch starts behind the end, so all of its history comes with the merge.
  add('main', 11, 9);
  await push();
  await run('pull');

  const pushed = await clone.save({ text: 'from a shallow clone' });
  await clone.git('push');
  await source.git('fetch');
  expect(await source.git('rev-parse', 'origin/main')).toBe(pushed);
  expect(await source.git('rev-list', '--count', pushed)).toBe('14');
});

test('files that a shallow clone has are not sent again', async () => {
  const { source, url, add, push } = await twoRemotes();
  const clone = await source.clone(url, 'shallow', '--depth=1', '--no-tags');
  add('main', 8);
  await push();
  for (const flag of ['--depth=1', '--depth=3'])
    expect((await clone.run('fetch', '--progress', flag)).err).toContain('1 commit in 3 objects');
});

test('a fetch to a depth reads no version beyond it, and hashes no other file', async () => {
  const { source, url, computer, ids } = await twoRemotes();
  const { project } = computer;
  const tables = gitTables(project.rows);
  await project.change(async ({ rows }) => {
    const { blobs, trees } = gitTables(rows);
    for (const table of [blobs, trees]) for (const key of await table.keys()) table.delete(key);
  });
  const [read, hashed] = [new Set<string | undefined>(), new Set<string>()];
  const {
    contents,
    tables: { versions },
  } = project;
  const [get, stream] = [versions.get.bind(versions), contents.stream.bind(contents)];
  versions.get = (id) => (read.add(tables.commits.get(id)), get(id));
  contents.stream = (id) => (hashed.add(id), stream(id));

  await source.git('ls-remote', url);
  expect([read.size, hashed.size]).toEqual([0, 0]);
  await source.clone(url, 'shallow', '--depth=2');
  expect(read).toEqual(new Set([ids[7], ids[8]]));
  expect(hashed.size).toBe(3);
});

test('a refused fetch says why, and leaves the repository as it was', async () => {
  const { source, url } = await twoRemotes();
  source.setRef('tags/side', await source.git('rev-parse', 'main~1'));
  const malformed = 'author A\ncommitter A\n\nx\n';
  const parent = await source.git('rev-parse', 'main');
  source.setRef('heads/odd', source.rawCommit(source.filesTree({ a: 'x' }), [parent], malformed));
  await source.git('push', 'origin', 'odd', 'refs/tags/side');
  const clone = await source.clone(url, 'shallow', '--depth=1', '-c', 'fetch.fsckObjects=true');
  const files = () => [shallowIn(clone), readdirSync(clone.path('.git/objects/pack'))];
  const before = files();
  const refuses = async (words: string, ...flags: string[]) => {
    const { code, err } = await clone.run('fetch', ...flags);
    expect([code !== 0, err]).toEqual([true, expect.stringContaining(words)]);
    expect(files()).toEqual(before);
  };
  await refuses("no branch or tag 'nöne'", '--shallow-exclude=nöne');
  await refuses('use refs/heads/side or refs/tags/side', '--shallow-exclude=side');
  await refuses('leaves no commit', `--shallow-since=${day(20)}`);
  await refuses('cannot be combined', '--depth=2', '--shallow-exclude=v1');
  await refuses('missingEmail', '--depth=1', 'origin', 'odd');
  clone.write({ '.git/shallow.lock': '' });
  await refuses('shallow.lock is in the way', '--deepen=1');
});

test.each(['crash', 'lost-names'] as const)(
  'after a %s at any write, each commit has its parents or is listed as shallow',
  async (fault) => {
    const { source, url, computer, ids } = await twoRemotes();
    const start = await source.clone(url, 'start', '--depth=1', '--no-tags');
    const disk = new FaultyDisk();
    computer.home = { ...computer.home, world: { ...computer.home.world, disk } };
    for (let writes = 0; writes === 0 || disk.struck; writes++) {
      const clone = source.folder(`after-${writes}`);
      cpSync(start.cwd, clone.cwd, { recursive: true });
      disk.failAfter(writes, fault);
      await clone.run('fetch', '--depth=2');
      await disk.recover();
      rmSync(clone.path('.git/shallow.lock'), { force: true });
      const { objects } = await stateOf(clone);
      await clone.git('rev-list', ...ids.filter((id) => objects.includes(id)));
      if (!disk.struck) expect(shallowIn(clone)).toEqual([ids[7]]);
    }
  },
);
