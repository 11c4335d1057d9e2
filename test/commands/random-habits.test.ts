// Two members work as people do: they edit, move things with plain `mv`, keep private files, update,
// merge, revert and undo. Every line names the file that it was written in. `SEEDS=1-500` runs more.

import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { realWorld } from '../../src/store/real-world.ts';
import { type Seeded, seeded } from '../support/seeded.ts';
import { type Computer, Team } from '../support/team.ts';
import { move } from './helpers.ts';

const STEPS = 30;
const [first, last = first] = (process.env.SEEDS ?? '1-3').split('-').map(Number);
const LICENCE = 'Copyright the authors.\nAll rights reserved.\n';
const PRIVATE = 'a private setting\n';
/** Folder `a` is guarded from the top, and `b` by an ignore file of its own. */
const IGNORE_FILES = { '.gitignore': '/a/local.cfg\n', 'b/.gitignore': 'local.cfg\n' };

const body = (file) =>
  LICENCE + Array.from({ length: 12 }, (_, n) => `<${file}> starts with ${n}\n`).join('');
const ownersOf = (text: string) => [...new Set(text.match(/<f\d+>/g))];
const writtenIn = (tree) => JSON.stringify(tree).match(/<f\d+> gained \d+\./g) ?? [];
const holders = (tree, owner) => Object.keys(tree).filter((path) => tree[path].includes(owner));
const copiedIn = (tree) =>
  ownersOf(JSON.stringify(tree)).filter((owner) => holders(tree, owner).length > 1);

class Story {
  readonly told: string[] = [];
  readonly written: string[] = [];
  private readonly copied = new Set<string>();
  private readonly deleted = new Set<string>();
  private count = 10;

  constructor(readonly random: Seeded) {}

  /** Leaves out the lines of files that someone deleted. */
  wanted(lines: string[]) {
    return lines.filter((line) => !this.deleted.has(ownersOf(line)[0]));
  }

  changeDisk(member: Computer, isClean: boolean) {
    const { pick, below } = this.random;
    const tree = member.tree();
    const files = Object.keys(tree).filter((path) => /f\d+$/.test(path));
    const folders = Object.keys(tree).flatMap((path) => /^(.*)\/anchor$/.exec(path)?.[1] ?? []);
    const [file, folder, n] = [pick(files), pick(folders), this.count++];
    const [owner] = ownersOf(tree[file]);
    const fresh = posix.join(pick(['', ...folders]), `f${n}`);
    const edit = () => {
      const lines = tree[file].split(/(?<=\n)/);
      this.written.push(`${owner} gained ${n}.`);
      lines.splice(2 + below(lines.length - 1), 0, `${this.written.at(-1)}\n`);
      member.write({ [file]: lines.join('') });
    };
    const create = () => member.write({ [fresh]: body(`f${n}`) });
    const replace = () => {
      if (!isClean) return;
      this.deleted.add(owner);
      member.delete(file);
      create();
    };
    const moveFile = () => move(member, file, fresh);
    const moveFolder = () => move(member, folder, `d${n}`);
    const change = pick([edit, edit, edit, edit, create, replace, moveFile, moveFile, moveFolder]);
    this.told.push(`${member.name}: ${change.name} ${file} ${folder} ${n}`);
    change();
  }

  /** Runs a command, checks what it did to the files, and settles conflicts by keeping both sides. */
  async run(member: Computer, ...args: string[]) {
    const before = member.tree();
    const { code, out, err } = await member.run(...args);
    const after = member.tree();
    this.told.push(`${member.name}: past ${args.join(' ')}\n${out}${err}`);
    expect(code).toBeLessThan(3);
    for (const text of Object.values(after)) expect(ownersOf(text).length).toBeLessThan(2);
    expect(holders(after, PRIVATE)).toHaveLength(2);
    if (args[0] === 'update' || args[0] === 'merge') {
      const lines = this.wanted(writtenIn(before));
      expect(writtenIn(after)).toEqual(expect.arrayContaining(lines));
      // Only a revert or an undo of a move can make a stale copy.
      for (const owner of copiedIn(after)) expect([...this.copied]).toContain(owner);
    }
    for (const owner of copiedIn(after)) this.copied.add(owner);
    if (err.includes('could not be kept')) return this.run(member, 'undo', '--redo');

    const { conflicts, changes } = await member.json('status');
    const tracked = changes.filter(({ state }) => state !== 'untracked');
    expect(tracked.filter(({ path }) => path.includes('local.cfg'))).toEqual([]);
    for (const path of conflicts.filter((one) => after[one]))
      member.write({ [path]: after[path].replace(/^([<=>|])\1{6}.*\n/gm, '') });
    if (conflicts.length > 0) await member.past('resolve', ...conflicts);
  }
}

async function work(story: Story, seed: number) {
  const { pick, below } = story.random;
  const team = new Team({ ...realWorld, randomBytes: seeded(`ids ${seed}`).bytes });
  const names = ['f1', 'f2', 'a/f3', 'a/f4', 'b/f5', 'b/f6'];
  const alice = await team.found({
    ...IGNORE_FILES,
    ...Object.fromEntries(names.map((path) => [path, body(posix.basename(path))])),
    'a/anchor': body('f7'),
    'b/anchor': body('f8'),
  });
  await team.addHosts(1);
  const members = [alice, await team.join('bob')];
  for (const member of members) member.write({ 'a/local.cfg': PRIVATE, 'b/local.cfg': PRIVATE });
  const commit = ['commit', '-A', '-m', 'Work'];

  for (let step = 0; step < STEPS; step++) {
    const member = pick(members);
    const { changes, merging } = await member.json('status');
    for (let n = below(3), isClean = changes.length === 0; n > 0; n--, isClean = false)
      story.changeDisk(member, isClean);
    const file = pick(Object.keys(member.tree()).filter((path) => /f\d+$/.test(path)));
    const reverts =
      merging.length > 0
        ? []
        : [
            ['revert', '--all'],
            ['revert', file],
          ];
    const others = [['update'], ['update'], ['merge'], ['undo']];
    await story.run(
      member,
      ...pick([commit, commit, [...commit, '--offline'], ...others, ...reverts]),
    );
  }

  // Everyone takes back what they reverted, and all the work is brought together.
  const finish = async (member: Computer) => {
    await story.run(member, ...commit, '--offline');
    for (const args of [['update'], ['merge'], commit, ['sync']]) await story.run(member, ...args);
  };
  for (const member of members) {
    for (const { number } of (await member.json('revert', '--list')).reverted) {
      await story.run(member, ...commit, '--offline');
      await story.run(member, 'revert', '--restore', String(number));
    }
    await finish(member);
  }
  const project = (await alice.json('sync'), await alice.json('status')).project;
  const copy = alice.at('../copy');
  await copy.past('checkout', project, '.');
  const wanted = story.wanted(story.written);
  const kept = new Set(writtenIn(copy.tree()));
  expect(wanted.filter((line) => !kept.has(line))).toEqual([]);
  expect((await copy.past('log', '--all', '-p')).out).not.toContain(PRIVATE);
}

test.each(Array.from({ length: last - first + 1 }, (_, n) => first + n))(
  'no line is lost or misplaced, and nothing private is committed: seed %i',
  async (seed) => {
    const story = new Story(seeded(seed));
    await work(story, seed).catch((error) => {
      error.message += `\n${story.told.join('\n')}`;
      throw error;
    });
  },
);
