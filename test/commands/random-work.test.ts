// Two members edit, move and run commands at random, on so few names that everything collides.
// `SEEDS=1-500` runs more.

import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { realWorld } from '../../src/store/real-world.ts';
import { GitDesk } from '../git/git-user.ts';
import { type Seeded, seeded } from '../support/seeded.ts';
import { type Computer, Team } from '../support/team.ts';

const STEPS = 60;
const [first, last = first] = (process.env.SEEDS ?? '1-10').split('-').map(Number);
const UNDOABLE = ['update', 'merge', 'revert', 'remove', 'rename', 'backout', 'cherry-pick'];

const anyPath = (random: Seeded) =>
  Array.from({ length: random.pick([1, 1, 2, 2, 3]) }, () => random.pick([...'abc'])).join('/');

function somePath(member: Computer, random: Seeded) {
  const names = (random.pick(Object.keys(member.tree())) ?? 'a').replace(/[*/]$/, '').split('/');
  return names.slice(0, random.chance(0.7) ? undefined : 1 + random.below(names.length)).join('/');
}

/** Every line that is written is unique, so that its loss shows. */
function changeDisk(member: Computer, random: Seeded, line: string) {
  const [old, fresh] = [somePath(member, random), anyPath(random)].map((one) => member.path(one));
  const makeRoom = () => (fs.mkdirSync(dirname(fresh), { recursive: true }), fresh);
  const append = () => fs.appendFileSync(old, line);
  const create = () => fs.writeFileSync(makeRoom(), line, { flag: 'wx' });
  const change = random.pick([
    ...[append, append, create, create, create],
    () => fs.writeFileSync(old, line + fs.readFileSync(old, 'utf8')),
    () => fs.rmSync(old, { recursive: true }),
    () => fs.renameSync(old, makeRoom()),
    () => fs.mkdirSync(makeRoom()),
    () => fs.chmodSync(old, 0o755),
    () => fs.symlinkSync('/nowhere/at/all', makeRoom()),
  ]);
  try {
    change();
  } catch {
    // A file is where a folder should be, or the like.
  }
}

function anyCommand(member: Computer, random: Seeded, versions: string[]) {
  const [path, version] = [somePath(member, random), random.pick(versions)];
  const commit = ['commit', '-A', '--force', '-m', 'Work'];
  return random.pick([
    ...[commit, commit, [...commit, '--offline'], [...commit, '--offline']],
    ...[['update'], ['update'], ['merge'], ['merge'], ['merge', version], ['merge', '--abort']],
    ...[['resolve'], ['resolve', '--mine'], ['resolve', '--theirs']],
    ['commit', '--force', '-m', 'Tracked'],
    ['commit', '--force', '-m', 'One', path],
    ['add', path],
    ['add', '-r', version, anyPath(random)],
    ['remove', path],
    ['rename', path, anyPath(random)],
    ['revert', path],
    ['revert', '--all'],
    ['update', '-r', version],
    ['update', '-r', version, path],
    ['update', '-A'],
    ['backout', version],
    ['cherry-pick', version],
    ...[['undo'], ['diff'], ['log', path], ['annotate', path]],
  ]);
}

const linesIn = (text: string) => new Set(text.match(/line \d+\./g));

async function work(seed: number, story: string[]) {
  const random = seeded(seed);
  const team = new Team({ ...realWorld, randomBytes: seeded(`ids ${seed}`).bytes });
  const alice = await team.found({ a: 'one\ntwo\nthree\n', 'b/a': 'b\n', 'b/c': 'c\n' });
  await team.addHosts(1);
  const members = [alice, await team.join('bob')];
  const versions = ['alice:1'];
  const committed = new Set<string>();

  for (let step = 0; step < STEPS; step++) {
    const member = random.pick(members);
    for (let n = random.below(3); n > 0; n--) changeDisk(member, random, `line ${step}${n}.\n`);
    const [args, before] = [anyCommand(member, random, versions), member.tree()];
    const [result, after] = [await member.attempt(...args), member.tree()];
    story.push(`${member.name} ${JSON.stringify(before)}: ${args.join(' ')}`);
    story.push(`  ${JSON.stringify(result)} -> ${JSON.stringify(after)}`);

    expect(result.exit).toBeLessThan(3);
    if (result.error || args[0] === 'commit') expect(after).toEqual(before);
    const status = await member.json('status');

    if (args[0] === 'commit' && !result.error) {
      const { name } = result.version;
      versions.push(name);
      const copy = member.at(`../copy-${step}`);
      await copy.past('checkout', '--offline', status.project, '.', '-r', name);
      for (const line of linesIn(JSON.stringify(copy.tree()))) committed.add(line);
      if (args[1] === '-A') expect(status.changes).toEqual([]);
      if (args[1] === '-A' && status.pinned.length === 0) expect(copy.tree()).toEqual(after);
    }
    if (['update', 'merge', 'add', 'rename'].includes(args[0]) && args[1] !== '--abort') {
      const left = linesIn(JSON.stringify(after));
      const lines = [...linesIn(JSON.stringify(before))];
      const lost = lines.filter((line) => !left.has(line) && !committed.has(line));
      // Both sides of a conflict that leaves no markers are kept in `.past`.
      if (status.conflicts.length === 0) expect(lost).toEqual([]);
    }
    if (UNDOABLE.includes(args[0]) && !isDeepStrictEqual(before, after)) {
      await member.past('undo');
      expect(member.tree()).toEqual(before);
      await member.past('undo', '--redo');
      expect(member.tree()).toEqual(after);
    }
  }
  for (const member of [...members, alice]) await member.past('sync');
  for (const member of members) expect((await member.json('verify')).ok).toBe(true);
  const [refs, otherRefs] = await Promise.all(members.map(gitRefsOf));
  expect(refs).toBe(otherRefs);
}

async function gitRefsOf(member: Computer) {
  await member.past('git', 'export', '../exported.git');
  const exported = new GitDesk(member.path('../exported.git'));
  await exported.git('fsck', '--strict');
  return exported.git('show-ref');
}

test.each(Array.from({ length: last - first + 1 }, (_, n) => first + n))(
  'random work loses nothing, and can be undone: seed %i',
  async (seed) => {
    const story: string[] = [];
    await work(seed, story).catch((error) => {
      error.message += `\n${story.slice(-2).join('\n')}`;
      throw error;
    });
  },
);
