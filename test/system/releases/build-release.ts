// Builds a release from the project's own history, with its own lock file, and keeps the result.

import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import envPaths from 'env-paths';
import { extract } from 'tar';
import { beforeAll } from 'vitest';
import { succeeded } from '../../support/desk.ts';
import { Machine, machine, ROOT, start } from '../../support/machines.ts';

/** Not under the checkout, where a release could load today's packages in place of its own. */
const CACHE = envPaths('pastwatch-releases', { suffix: '' }).cache;

/** `npm run` describes today's package in the environment. Only the registry carries over. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_registry)[a-z_]+$/.test(name)),
);

async function run(cwd: string, command: string, ...args: string[]) {
  return succeeded([command, ...args], await start(command, args, { cwd, env }).done);
}

async function buildRelease(commit: string, folder: string) {
  await run(ROOT, 'git', 'cat-file', '-e', `${commit}^{commit}`).catch((cause) => {
    const hint = 'run `git fetch --unshallow`, or test in a clone with the whole history';
    throw new Error(`this clone lacks the released commit ${commit}; ${hint}`, { cause });
  });
  if (existsSync(folder)) return;

  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(join(CACHE, 'building-'));
  try {
    const file = join(draft, 'source.tar');
    await run(ROOT, 'git', 'archive', '--output', file, commit);
    await extract({ file, cwd: draft });
    rmSync(file);
    await run(draft, 'npm', 'ci', '--include=dev', '--no-audit', '--no-fund');
    renameSync(draft, folder);
  } catch (error) {
    // Another test file may have built it meanwhile.
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** The folder where the release is built by the time the surrounding tests begin. */
export function built({ commit }: { commit: string }) {
  const folder = join(CACHE, `${commit}-node-${process.versions.node}`);
  beforeAll(() => buildRelease(commit, folder), 600_000);
  return folder;
}

export function machineWith(build: string): Machine {
  return Object.assign(machine(), { build });
}
