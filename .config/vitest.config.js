import { accessSync, constants, readdirSync, readFileSync, statfsSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const root = fileURLToPath(new URL('..', import.meta.url));

const COMMON = { testTimeout: 120_000, hookTimeout: 120_000 };

/** These try one story hundreds of times and take minutes, so `npm run test:sweeps` runs them. */
const SWEEPS = [
  'test/crashes/crashes.test.ts',
  'test/crashes/purges.test.ts',
  'test/crashes/checkpoints.test.ts',
  'test/simulation/partial-history.test.ts',
  'test/simulation/races.test.ts',
  'test/simulation/simulation.test.ts',
];

/**
 * Most files share a process with those before them, which saves loading and warming up the source
 * again. One that mocks anything, has sockets in its own process or draws on a shared seed does not.
 */
function needsOwnProcess(file) {
  return (
    /^test\/(transport|simulation)\//.test(file) ||
    /\bvi\.|'platform'|\/rosters\.ts|\/networks\.ts/.test(readFileSync(join(root, file), 'utf8'))
  );
}

/** Files that wait for real daemons start early, and take turns with files that keep a core busy. */
class Alternating extends BaseSequencer {
  async sort(files) {
    const sorted = await super.sort(files);
    const shared = sorted.filter(({ project }) => !project.config.isolate);
    const waiting = shared.filter(({ moduleId }) =>
      /\/(machines|laptops|test-archive)\.ts/.test(readFileSync(moduleId, 'utf8')),
    );
    const busy = shared.filter((file) => !waiting.includes(file));
    return [
      ...sorted.filter((file) => !shared.includes(file)),
      ...waiting.flatMap((file) => [file, ...busy.splice(0, 1)]),
      ...busy,
    ];
  }
}

/** Scratch folders are in memory if there is room and programs may run there, unless TMPDIR is set. */
function scratchSettings() {
  const memory = '/dev/shm';
  try {
    accessSync(memory, constants.W_OK);
    const { bavail, bsize } = statfsSync(memory);
    const mounts = readFileSync('/proc/mounts', 'utf8').split('\n');
    const mayRun = !mounts.findLast((line) => line.includes(` ${memory} `)).includes('noexec');
    return mayRun && bavail * bsize >= 2 ** 31 && !process.env.TMPDIR ? { TMPDIR: memory } : {};
  } catch {
    return {};
  }
}

function projects(mode) {
  const files = readdirSync(join(root, 'test'), { recursive: true })
    .map((file) => `test/${file.replaceAll(sep, '/')}`)
    .filter((file) => file.endsWith('.test.ts') && !file.startsWith('test/system/'))
    .filter((file) => SWEEPS.includes(file) === (mode === 'sweeps'));
  const alone = files.filter(needsOwnProcess);
  const shared = files.filter((file) => !alone.includes(file));
  const common = { ...COMMON, root, env: scratchSettings() };
  return [
    { test: { ...common, name: 'alone', include: alone } },
    { test: { ...common, name: 'shared', include: shared, isolate: false } },
  ];
}

export default defineConfig(({ mode }) => ({
  root,
  test: {
    // Many tests spend much of their time waiting for a daemon.
    maxWorkers: 3,
    // Tests that need root or a browser live in test/system, and `npm run test:system` runs them.
    ...(mode === 'system'
      ? { ...COMMON, include: ['test/system/**/*.test.ts'] }
      : { projects: projects(mode), sequence: { sequencer: Alternating } }),
  },
}));
