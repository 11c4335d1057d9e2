import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PLACEHOLDER } from '../../src/core/purge.ts';
import { RecordDraft } from '../../src/store/record-draft.ts';
import { gitOn } from '../git/git-user.ts';
import { hosted } from '../hosts/helpers.ts';
import { teamOnFolder } from '../storage/folders.ts';
import { noise } from '../support/noise.ts';
import { type Computer, pair, solo } from '../support/team.ts';
import { filesUnder, Traces } from './traces.ts';

const GONE = PLACEHOLDER.toString();
const SMALL = `token = ${noise(30, 'small').toString('base64')}\n`;
const LARGE = noise(2_300_000, 'large');
const FILLER = Array.from({ length: 60 }, (_, n) => `setting ${n} = ${n * n}\n`).join('');

async function leak(member: Computer) {
  await member.commit({ '.token': SMALL, 'beside.txt': 'in the same record\n' }, '.token', '.');
  await member.commit({ 'dump.bin': LARGE, 'z.bin': noise(50_000, 'in the same block') });
  await member.past('rm', '.token', 'dump.bin');
  await member.past('commit', '-m', 'Remove the secrets');
  const traces = new Traces(SMALL, LARGE);
  expect(await traces.learn(member.project)).toBeGreaterThan(3);
  return traces;
}

async function expectSound(member: Computer) {
  expect(await member.json('verify')).toMatchObject({ ok: true, setAside: [], notices: [] });
}

const history = async (member: Computer) =>
  (await member.json('log', '--all')).versions.map(({ id, name }) => [id, name]);

describe.each([[[]], [['--private']]])('with %j', (flags) => {
  test('a purge reaches every member, host and fragment, and nothing brings it back', async () => {
    const { team, alice, repair } = await hosted(6, ...flags);
    const [bob, carol] = [await team.join('bob'), await team.join('carol')];
    const traces = await leak(bob);
    for (const one of [alice, carol]) await one.past('update');
    await carol.past('bundle', 'create', '../old.bundle');
    const before = await history(alice);
    const late = team.hosts[0];
    for (const { key } of [late, carol.home.identity]) team.network.down.add(key);
    expect(traces.in(bob.homeDirectory)).not.toEqual([]);

    const { err, out } = await alice.past('purge', '--yes', '.token', 'dump.bin');
    expect(out).toMatch(/\.token: bob:1\ndump\.bin: bob:2\nErased 2 revisions \(2\.\d MiB\)/);
    expect(err).toContain('must still be changed');
    expect(traces.in(alice.homeDirectory)).toEqual([]);

    await carol.commit({ 'offline.txt': 'made meanwhile\n' });
    team.network.down.clear();
    await carol.past('sync', '--repair');
    await bob.past('update');
    await bob.past('bundle', 'apply', carol.path('../old.bundle'));
    await bob.past('sync', '--repair');
    await repair();
    await bob.past('bundle', 'create', '../new.bundle');
    const dave = await team.join('dave');
    fs.rmSync(carol.path('../old.bundle'));
    expect(traces.in(team.root)).toEqual([]);

    for (const one of [alice, bob, carol, dave]) {
      await one.past('update');
      await expectSound(one);
      expect(await traces.learn(one.project)).toBe(0);
      expect((await history(one)).slice(1)).toEqual(before);
      expect(one.tree()).toEqual(carol.tree());
    }
    expect((await dave.json('verify', '--hosts')).underReplicated).toBe(0);
    expect((await dave.past('cat', '-r', 'bob:2', 'dump.bin')).out).toBe(GONE);
    expect((await dave.past('log')).out).toMatch(/bob:1 .*alice purged \.token and dump\.bin/);
  });

  test('a purge clears a folder of files that other members wrote', async () => {
    const { alice, member, path, team } = await teamOnFolder(...flags);
    const bob = await member('bob');
    const traces = await leak(bob);
    for (let n = 0; n < 9; n++) await bob.commit({ 'a.txt': `${n}\n` });
    const leaky = join(
      path,
      traces.in(path).find((name) => name.includes('log-'))!,
    );
    const cut = { file: leaky, data: fs.readFileSync(leaky) };
    const stale = join(path, '../stale');
    fs.cpSync(path, stale, { recursive: true });
    await alice.past('purge', '--yes', '.token', 'dump.bin');
    expect(traces.in(path)).toEqual([]);
    expect((await member('carol')).tree()).toEqual(bob.tree());

    // A sync program brings the old files back.
    fs.cpSync(stale, path, { recursive: true });
    await alice.past('sync');
    expect(traces.in(path)).toEqual([]);
    // Blocks can come later than the logs that name them.
    fs.cpSync(join(stale, 'past-data/blocks'), join(path, 'past-data/blocks'), { recursive: true });
    fs.rmSync(stale, { recursive: true });
    await alice.past('sync');
    expect(traces.in(path)).toEqual([]);
    // Its writer removes a file that can no longer be read.
    fs.writeFileSync(cut.file, cut.data.subarray(0, -1));
    await bob.past('sync');
    const dave = await member('dave');
    expect(dave.tree()).toEqual(bob.tree());
    expect(traces.in(team.root)).toEqual([]);
    for (const one of [alice, bob, dave]) await expectSound(one);
  });
});

test('later revisions that were patches against a purged one stay whole', async () => {
  const { team, alice, bob } = await pair({ 'app.conf': FILLER });
  await alice.commit({ 'app.conf': FILLER + SMALL });
  await alice.commit({ 'app.conf': `${FILLER}token = from the vault\n` });
  await alice.commit({ 'app.conf': `first\n${FILLER}token = from the vault\n` });
  await bob.past('update');
  const traces = new Traces(SMALL);
  await traces.learn(alice.project);
  const { purged, inHeads } = await alice.json('purge', '--yes', '-r', '2', 'app.conf');
  expect([purged.map(({ version }) => version.name), inHeads]).toEqual([['alice:2'], []]);
  await bob.past('sync');
  for (const one of [alice, bob, await team.join('carol')]) {
    const read = async (name) => (await one.past('cat', '-r', name, 'app.conf')).out;
    expect(await read('alice:1')).toBe(FILLER);
    expect(await read('alice:2')).toBe(GONE);
    expect(await read('alice:3')).toBe(`${FILLER}token = from the vault\n`);
    await one.past('annotate', 'app.conf');
    await expectSound(one);
  }
  expect(traces.in(team.root)).toEqual([]);

  // The blocks of one purge are themselves replaced by the next.
  await alice.past('purge', '--yes', '-r', 'alice:3', 'app.conf');
  await bob.past('sync');
  for (const one of [bob, await team.join('dave')]) {
    expect((await one.past('cat', 'app.conf')).out).toMatch(/^first\n/);
    await expectSound(one);
  }
  expect((await bob.json('purge', '--list')).purges).toMatchObject([
    { by: 'alice', paths: ['app.conf'], versions: 1 },
    { by: 'alice', paths: ['app.conf'], versions: 1 },
  ]);
});

test('one revision of a large file goes, and the chunks that it shares stay', async () => {
  const alice = await solo({ 'data.bin': LARGE });
  const secret = noise(1_200_000, 'appended');
  await alice.commit({ 'data.bin': Buffer.concat([LARGE, secret]) });
  await alice.commit({ 'data.bin': Buffer.concat([LARGE, Buffer.from('end')]) });
  await alice.past('purge', '--yes', '-r', 'alice:2', 'data.bin');
  expect(new Traces(secret).in(alice.team.root)).toEqual([]);
  expect((await alice.past('cat', '-r', 'alice:1', 'data.bin')).bytes.equals(LARGE)).toBe(true);
  await expectSound(alice);
});

test('an old version checks out with a placeholder, and can be worked on', async () => {
  const alice = await solo({ 'a.txt': 'a\n' });
  await leak(alice);
  await alice.past('purge', '--yes', '.token', 'dump.bin');
  await alice.past('update', '-r', 'alice:3');
  expect([alice.read('.token'), alice.read('dump.bin')]).toEqual([GONE, GONE]);
  expect((await alice.json('status')).changes).toEqual([]);
  await alice.past('archive', '-o', '../old.tar');
  await alice.past('mv', 'dump.bin', 'moved.bin');
  await alice.commit({ 'a.txt': 'b\n' }, '--branch', 'old');
  await alice.past('update', '-r', 'main');
  expect(Object.keys(alice.tree())).toEqual(['a.txt', 'beside.txt', 'z.bin']);
  await expectSound(alice);
});

test('a change made on top of purged content is kept for its author alone', async () => {
  const { team, alice, bob } = await pair({ 'app.conf': FILLER + SMALL });
  const traces = new Traces(SMALL);
  await traces.learn(alice.project);
  await bob.commit({ 'app.conf': `one\n${FILLER}${SMALL}`, 'b.txt': 'b\n' }, '--offline');
  await bob.commit({ 'app.conf': `two\none\n${FILLER}${SMALL}` }, '--offline');
  const { err } = await alice.past('purge', '--yes', 'app.conf');
  expect(err).toContain('the newest version still has app.conf');
  expect(alice.read('app.conf')).toBe(FILLER + SMALL);

  expect((await bob.past('sync')).err).toContain('2 revisions that you committed built on');
  const kept = filesUnder(bob.project.keptFolder).map((file) => fs.readFileSync(file, 'utf8'));
  expect(kept.sort()).toEqual([`one\n${FILLER}${SMALL}`, `two\none\n${FILLER}${SMALL}`]);
  fs.rmSync(bob.project.keptFolder, { recursive: true });
  await alice.past('update');
  const carol = await team.join('carol');
  for (const one of [alice, carol]) {
    expect(one.tree()).toEqual({ 'app.conf': GONE, 'b.txt': 'b\n' });
    await expectSound(one);
  }
  expect(traces.in(team.root)).toEqual(['bob/work/app.conf']);
  await bob.commit({ 'app.conf': `two\none\n${FILLER}` });
  await carol.past('update');
  expect(carol.tree()).toEqual(bob.tree());
  expect((await bob.json('verify')).ok).toBe(true);
});

test('a commit that was packed before the purge came starts again', async () => {
  const { team, alice, bob } = await pair({ 'app.conf': FILLER + SMALL });
  await alice.past('purge', '--yes', 'app.conf');
  await bob.commit({ 'app.conf': `${FILLER}token = from the vault\n`, 'b.bin': noise(90_000) });
  expect((await team.join('carol')).tree()).toEqual(bob.tree());
});

test('undo data, stashes and the blocks of abandoned commits are cleared too', async () => {
  const { team, alice, repair, wait } = await hosted(2);
  const bob = await team.join('bob');
  await alice.commit({ 'app.conf': FILLER });
  await bob.past('update');
  bob.write({ 'app.conf': FILLER + SMALL });
  await bob.past('revert', 'app.conf');
  await bob.past('undo');
  await bob.past('stash');
  await alice.commit({ 'other.txt': 'first\n' });
  bob.write({ 'dump.bin': LARGE, 'only-now.txt': 'makes the last block differ' });
  expect((await bob.run('commit', '-A', '-m', 'Too late')).code).toBe(1);
  bob.delete('only-now.txt');
  await bob.past('update');
  await bob.commit({ 'app.conf': FILLER + SMALL });
  bob.delete('dump.bin');
  await bob.commit({ 'app.conf': FILLER });
  const traces = new Traces(SMALL, LARGE);
  await traces.learn(bob.project);
  expect(traces.in(bob.path('.past')).length).toBeGreaterThan(0);

  await alice.past('update');
  await alice.past('purge', '--yes', '-r', 'bob:1', 'app.conf', 'dump.bin');
  await bob.past('sync');
  wait(120_000);
  await repair();
  expect(traces.in(team.root)).toEqual([]);
  await bob.past('stash', 'pop');
  expect(bob.read('app.conf')).toBe(GONE);
  expect((await team.join('carol')).tree()).toEqual(alice.tree());
});

test('the blocks of an abandoned commit go after a day', async () => {
  const { alice, wait } = await hosted(1);
  const before = alice.project.blocks.names();
  const draft = new RecordDraft(alice.project);
  await draft.addContent(LARGE.length, [LARGE]);
  await draft.flush();
  await alice.past('sync', '--repair');
  expect(alice.project.blocks.names().length).toBeGreaterThan(before.length);
  wait(25 * 3600_000);
  await alice.past('sync', '--repair');
  expect(alice.project.blocks.names()).toEqual(before);
});

test('it shows what it will erase, and asks', async () => {
  const { alice, bob } = await pair({ 'keys/a.txt': SMALL, 'copy.txt': SMALL, 'empty.txt': '' });
  await alice.past('mv', 'keys', 'moved');
  await alice.commit({ 'moved/a.txt': `${SMALL}more\n` });
  const answering = (answer) => (alice.circumstances = { terminal: { ask: async () => answer } });
  const roster = alice.project.roster.id;
  answering('n');
  const refused = await alice.run('purge', 'keys');
  expect(refused.code).toBe(1);
  expect(refused.out).toMatch(/^copy.txt \(another file, .*alice:1\nkeys\/a.txt: alice:1\nmoved/);
  expect(refused.err).toContain('--keep-copies');
  answering(null);
  expect((await alice.run('purge', 'keys')).code).toBe(2);
  expect(await alice.attempt('purge', 'keys')).toMatchObject({ error: { code: 'cancelled' } });
  expect((await bob.json('purge', '--dry-run', '--keep-copies', 'keys')).purged).toMatchObject([
    { path: 'moved/a.txt', copy: false },
  ]);
  for (const [who, args, code] of [
    [bob, ['keys'], 'not-admin'],
    [alice, ['kees'], 'unknown-path'],
    [alice, ['empty.txt'], 'unknown-path'],
    [alice, ['.'], 'not-a-file'],
    [alice, [], 'wrong-call'],
    [alice, ['-r', 'alice:9', 'keys'], 'unknown-revision'],
  ] as const)
    expect((await who.attempt('purge', '--yes', ...args)).error.code).toBe(code);
  expect(alice.project.roster.id).toBe(roster);

  answering('y');
  expect((await alice.past('purge', 'keys')).out).toContain('Erased 3 revisions');
  await alice.past('purge', '--yes', 'keys');
  expect(alice.project.roster.purges).toHaveLength(1);
});

test('a member with no host learns of a purge from a bundle of only what is new', async () => {
  const alice = await solo({ 'a.txt': 'a\n' });
  const traces = await leak(alice);
  const bob = await alice.team.computer('bob');
  await alice.past('bundle', 'create', '../first.bundle');
  await bob.past('checkout', alice.path('../first.bundle'), '.');
  await alice.past('purge', '--yes', '.token', 'dump.bin');
  await alice.past('bundle', 'create', '--since', 'alice:4', '../first.bundle');
  await bob.past('bundle', 'apply', alice.path('../first.bundle'));
  expect(traces.in(alice.team.root)).toEqual([]);
  await expectSound(bob);
});

test('Git users get a working clone, and cannot push the content back', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' });
  const git = await gitOn(bob);
  const old = await git.clone(await team.url(), 'old');
  await old.save({ '.token': SMALL });
  await old.git('rm', '-q', '.token');
  await old.git('commit', '-qm', 'Remove it');
  await old.git('push', '-q');
  await alice.past('purge', '--yes', '.token');

  const fresh = await git.clone(await team.url(), 'fresh');
  await fresh.git('fsck', '--strict');
  expect(await fresh.git('show', 'HEAD^:.token')).toBe(GONE.trim());
  expect(await fresh.git('rev-parse', 'HEAD~2')).toBe(await old.git('rev-parse', 'HEAD~2'));
  await old.save({ 'b.txt': 'b\n' });
  const pushed = await old.run('push', '--force');
  expect([pushed.code === 0, pushed.err]).toEqual([false, expect.stringContaining('was purged')]);
  await old.git('pull', '-q', '--rebase');
  await old.git('push', '-q');
  await alice.past('update');
  expect(alice.tree()).toEqual({ 'a.txt': 'a\n', 'b.txt': 'b\n' });
  expect(await new Traces(SMALL).learn(alice.project)).toBe(0);
});
