import { expect, onTestFinished, test } from 'vitest';
import { eventually, hostedProject } from '../support/machines.ts';
import { runInProcess } from '../support/run-in-process.ts';
import { pair } from '../support/team.ts';

const parsed = (text: string) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
const brief = (text: string) =>
  parsed(text).map(({ type, name, heads }) => name ?? `${type} ${heads.length}`);

function watching(member, ...flags: string[]) {
  const controller = new AbortController();
  const seen = { out: '', err: '', looks: 0 };
  const terminal = {
    signal: controller.signal,
    out: async (data) => void (seen.out += data),
    err: (text) => void (seen.err += text),
  };
  const access = async (_, work) => work(member.home).finally(() => seen.looks++);
  const argv = ['watch', '--json', '--interval', '0.02', ...flags];
  const done = runInProcess(access, member.cwd, argv, { terminal });
  const stop = () => (controller.abort(), done);
  onTestFinished(async () => void (await stop()));
  /** Waits for a whole look that began after now. */
  const looked = (from = seen.looks) => eventually('a look', () => seen.looks > from + 2);
  return { seen, stop, looked };
}

test('it prints each new version once, and a fork when it begins', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
  const carol = await team.join('carol');
  const [all, main] = [watching(carol), watching(carol, '--branch', 'main')];
  const looked = () => Promise.all([all.looked(), main.looked()]);
  await looked();

  await alice.commit({ 'a.txt': 'A\n' });
  await alice.past('tag', 'v1');
  await looked();
  await bob.commit({ 'b.txt': 'b\n' }, '--offline');
  await bob.past('sync');
  await looked();
  await bob.commit({ 'b.txt': 'B\n' });
  await looked();
  await bob.past('merge');
  await bob.past('commit', '-m', 'Merge');
  await bob.commit({ 'c.txt': 'c\n' }, '--branch', 'side');
  await looked();

  expect((await all.stop()).code).toBe(130);
  const onMain = ['alice:2', 'bob:1', 'fork 2', 'bob:2', 'bob:3'];
  expect(brief(main.seen.out)).toEqual(onMain);
  expect(brief(all.seen.out)).toEqual([...onMain, 'bob:4']);
  expect(parsed(all.seen.out)[5]).toMatchObject({ branch: 'side', message: 'Change c.txt' });
  expect(carol.tree()).toEqual({ 'a.txt': 'a\n' });
});

test('it warns once while the hosts are away, and carries on', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
  team.network.down.add(bob.home.identity.key);
  const { seen, looked } = watching(bob);
  await alice.commit({ 'a.txt': 'A\n' });
  await looked();
  await looked();
  expect(seen.err.match(/no host answered/g)).toHaveLength(1);
  team.network.down.clear();
  await looked();
  expect(brief(seen.out)).toEqual(['alice:2']);
});

test('--since replays, --limit ends it, and bad flags are refused', async () => {
  const { alice, bob } = await pair({ 'a.txt': '1\n' });
  for (const text of ['2', '3', '4']) await alice.commit({ 'a.txt': text });
  expect((await bob.past('watch', '--since', 'alice:1', '-n', '2')).out).toBe(
    'alice:2 on main: Change a.txt\nalice:3 on main: Change a.txt\n',
  );
  for (const flag of ['--branch', '--since', '--interval']) {
    expect((await bob.attempt('watch', flag, 'nil')).exit).toBe(2);
  }
});

test('a real watcher misses nothing while upd starts, stops and dies', async () => {
  const { alice, join } = await hostedProject({ 'a.txt': '1\n' }, 1);
  const bob = await join('bob');
  const watcher = bob.spawn('past', ['watch', '--json', '--interval', '0.5']);
  onTestFinished(() => void watcher.child.kill('SIGKILL'));
  await new Promise((resolve) => watcher.child.stderr!.once('data', resolve));
  const expected: string[] = [];
  const commit = async (member, name: string) => {
    await member.commit({ 'a.txt': name });
    expected.push(name);
    await eventually(name, () => watcher.output().includes(name));
  };

  // Bob's own command gets the store only because the watcher lets go of it.
  await commit(bob, 'bob:1');
  await Promise.all([bob.upd('start'), alice.past('update').then(() => commit(alice, 'alice:2'))]);
  await commit(alice, 'alice:3');
  await Promise.all([bob.upd('stop'), commit(alice, 'alice:4')]);
  await bob.upd('start');
  await bob.kill();
  await commit(alice, 'alice:5');

  watcher.child.kill('SIGINT');
  const { code, out } = await watcher.done;
  expect([code, brief(out)]).toEqual([130, expected]);
});
