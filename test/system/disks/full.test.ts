import { execFileSync } from 'node:child_process';
import { statfsSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { commitThrough, mustEndSound, startDaemons, startThrough } from './passing-faults.ts';
import { type Role, ROLES, SIZES, TIME_LIMIT_MS, Trial, WIDE } from './trial.ts';

const ROOMY = 'size=256m,nr_inodes=20000';
const FULL = /disk is full|disk-full/;

/** From 0 to `last`, and every `step`th of them in the usual run. */
const points = (last: number, step: number) =>
  Array.from({ length: last + 1 }, (_, n) => n).filter((n) => WIDE || n % step === 0);

/** The victim's home and working directory are on a file system of their own. */
async function onSmallDisk(role: Role) {
  const trial = await Trial.of(role);
  const { root } = trial.victim;
  execFileSync('mount', ['-t', 'tmpfs', '-o', ROOMY, 'tmpfs', root]);
  onTestFinished(() => void execFileSync('umount', ['--lazy', root]));
  await trial.reset();
  await startDaemons(trial);

  const resize = (options: string) =>
    execFileSync('mount', ['-o', `remount,${options}`, root], { stdio: 'pipe' });
  const roomFor = (count: number, unit: 'pages' | 'inodes') => ({
    name: `room for ${count} ${unit}`,
    begin() {
      // A daemon may write between the look and the change, and a size below what is used is refused.
      for (let tries = 0; ; tries++) {
        const { blocks, bfree, bsize, files, ffree } = statfsSync(root);
        const size = (blocks - bfree + count) * bsize;
        try {
          return resize(unit === 'pages' ? `size=${size}` : `nr_inodes=${files - ffree + count}`);
        } catch (error) {
          if (tries === 5) throw error;
        }
      }
    },
    end: () => resize(ROOMY),
  });
  return { trial, roomFor };
}

describe.each(ROLES)('a disk that fills under %s', { timeout: TIME_LIMIT_MS }, (role) => {
  test.each([
    ['small', 'pages', points(role === 'a member' ? 8 : 3, 1)],
    ['spanning', 'pages', points(30, 4)],
    ['large', 'pages', points(60, 13)],
    ['large', 'inodes', points(5, 1)],
  ] as const)('loses no %s commit for lack of %s', async (size, unit, counts) => {
    const { trial, roomFor } = await onSmallDisk(role);
    const said: string[] = [];
    for (const count of counts)
      said.push(await commitThrough(trial, roomFor(count, unit), SIZES[size]));
    // A small commit may fit in the pages that the files already have, but not for ever.
    for (let tries = 0; tries < 10 && !FULL.test(said.join()); tries++)
      said.push(await commitThrough(trial, roomFor(0, unit), SIZES[size]));
    await mustEndSound(trial);
    expect(said.join()).toMatch(FULL);
  });

  // Without upd, every command opens the store.
  if (role === 'a member') return;
  test('loses nothing if it is full when upd starts', async () => {
    const { trial, roomFor } = await onSmallDisk(role);
    const faults = [
      ...points(8, 2).map((count) => roomFor(count, 'pages')),
      ...points(5, 2).map((count) => roomFor(count, 'inodes')),
    ];
    const said: string[] = [];
    for (const fault of faults) said.push(await startThrough(trial, fault));
    await mustEndSound(trial);
    expect(said.join() + JSON.stringify(await trial.victim.upd('log'))).toMatch(FULL);
  });
});
