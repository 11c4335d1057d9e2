import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'vitest';
import type { Desk } from '../support/desk.ts';

/** Ten numbered lines, with some of them replaced. */
export function lines(replaced: Record<number, string> = {}, word = 'line') {
  return Array.from({ length: 10 }, (_, at) => `${replaced[at + 1] ?? `${word} ${at + 1}`}\n`).join(
    '',
  );
}

/** Writes a tree in the form that `Desk.tree` gives. Null deletes. */
export function arrange(desk: Desk, tree: Record<string, string | null>) {
  for (const [name, data] of Object.entries(tree)) {
    const path = desk.path(name.replace(/[*/]$/, ''));
    if (desk.exists(name.replace(/[*/]$/, ''))) fs.rmSync(path, { recursive: true });
    if (data === null) continue;
    fs.mkdirSync(name.endsWith('/') ? path : dirname(path), { recursive: true });
    if (data.startsWith('-> ')) fs.symlinkSync(data.slice(3), path);
    else if (!name.endsWith('/')) {
      fs.writeFileSync(path, data, {
        encoding: 'latin1',
        mode: name.endsWith('*') ? 0o755 : 0o644,
      });
    }
  }
}

export async function commitTree(
  desk: Desk,
  tree: Record<string, string | null>,
  ...flags: string[]
) {
  arrange(desk, tree);
  return desk.json('commit', '-A', '-m', 'Change', ...flags);
}

export function move(desk: Desk, from: string, to: string) {
  fs.mkdirSync(dirname(desk.path(to)), { recursive: true });
  fs.renameSync(desk.path(from), desk.path(to));
}

/** Changes as `state path`, or `renamed from path`. */
export function summary({ changes }) {
  return changes.map(({ state, from, path }) => [state, from, path].filter(Boolean).join(' '));
}

export const changesIn = async (desk: Desk) => summary(await desk.json('status'));

export const versionNames = async (desk: Desk, ...args: string[]) =>
  (await desk.json('log', ...args)).versions.map(({ name }) => name);

/** Runs a command that must fail with this code, and must leave files and status as they were. */
export async function refused(desk: Desk, code: string, ...args: string[]) {
  const state = async () => [
    desk.tree(),
    { ...(await desk.attempt('status')), lastSync: null, fingerprint: null },
  ];
  const before = await state();
  const outcome = await desk.attempt(...args);
  expect(outcome.error?.code).toBe(code);
  expect(await state()).toEqual(before);
  return outcome;
}
