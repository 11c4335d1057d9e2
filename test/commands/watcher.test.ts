import * as fs from 'node:fs';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { realWorld } from '../../src/store/real-world.ts';
import { Folder } from '../../src/workdir/folder.ts';
import { listUntracked } from '../../src/workdir/list-untracked.ts';
import { rulesAround } from '../../src/workdir/outer-rules.ts';
import { scan } from '../../src/workdir/scan.ts';
import { Watcher } from '../../src/workdir/watcher.ts';
import { Workdir } from '../../src/workdir/workdir.ts';
import { solo } from '../support/team.ts';
import { arrange, move } from './helpers.ts';

const FOLDERS = ['a', 'b', 'a/a', 'a/b', 'b/a', 'a/a/a'];
const FILES = Object.fromEntries(FOLDERS.map((folder) => [`${folder}/f`, 'same']));
const { clock } = realWorld;

/** `look` scans with the watcher, checks that against a plain scan, and gives the paths it read. */
async function watched({ queue = 16_384, watches = 1000 } = {}, watch?) {
  const desk = await solo({ ...FILES, '.gitignore': '*.o\n' });
  const { directories, now, scratch } = Workdir.open(desk.cwd, desk.project, {
    world: realWorld,
    umask: 0o022,
  });
  const watcher = new Watcher(desk.cwd, scratch, clock, { queue, watches }, watch);
  onTestFinished(() => watcher.close());
  const find = async (folder) => [
    await scan(folder, directories, now.tracked, now.tracked),
    await listUntracked(folder, directories, now.tracked, {
      paths: [],
      outer: rulesAround(desk.cwd, { HOME: desk.path('../user') }),
      home: '',
      foldsCase: false,
    }),
  ];
  const look = async (pace = clock) => {
    const folder = new Folder(desk.cwd, pace, undefined, watcher);
    const stat = vi.spyOn(folder, 'stat');
    const found = await find(folder);
    if (pace === clock) expect(found).toEqual(await find(new Folder(desk.cwd, clock)));
    return [...new Set(stat.mock.calls.map(([path]) => path))].filter((path) => path.endsWith('f'));
  };
  await look();
  return { desk, look };
}

test('a scan reads only the folders that lead to a change', async () => {
  const { desk, look } = await watched();
  expect(await look()).toEqual([]);
  desk.write({ 'b/a/f': 'SAME' });
  expect((await look()).sort()).toEqual(['b/a/f', 'b/f']);
});

test.for(['../user/.config/git/ignore', '.git/info/exclude'])(
  'a change to %s is not missed',
  async (file) => {
    const { desk, look } = await watched();
    desk.write({ '.git/HEAD': '', [file]: 'notes', 'a/b/notes': '' });
    await look();
    expect(await look()).toEqual([]);
    desk.write({ [file]: 'other' });
    await look();
  },
);

test('no change is missed, however folders are moved and replaced', async () => {
  const { desk, look } = await watched();
  const actions = {
    edit: (folder) => desk.write({ [`${folder}/f`]: 'SAME' }),
    add: (folder) => desk.write({ [`${folder}/new`]: '' }),
    build: (folder) => desk.write({ [`${folder}/out/x.o`]: '' }),
    addToBuild: (folder) => desk.write({ [`${folder}/out/x.c`]: '' }),
    chmod: (folder) => fs.chmodSync(desk.path(`${folder}/f`), 0o755),
    remove: (folder) => desk.delete(folder),
    move: (folder, other) => move(desk, folder, `${other}/moved`),
    replace(folder) {
      desk.delete(folder);
      desk.write(FILES);
    },
    swapOut(folder) {
      move(desk, folder, `../away/${serial++}`);
      desk.write(FILES);
    },
    link: (folder) => arrange(desk, { [folder]: '-> /' + serial++ }),
    ignoreMore: (folder) => desk.write({ [`${folder}/.gitignore`]: '*\n' }),
    ignoreLess: () => desk.write({ '.gitignore': '' }),
  };
  let serial = 0;
  const folder = fc.constantFrom(...FOLDERS);
  const steps = fc.array(
    fc.tuple(fc.constantFrom(...Object.keys(actions)), folder, folder, fc.boolean()),
    { minLength: 3, maxLength: 6 },
  );
  const property = fc.asyncProperty(steps, async (list) => {
    arrange(desk, { a: null, b: null, '.gitignore': '*.o\n', ...FILES });
    await look();
    for (const [action, one, other, looks] of list) {
      try {
        actions[action](one, other);
      } catch {
        // An earlier step took away what this one needs.
      }
      if (looks) await look();
    }
    await look();
  });
  await fc.assert(property, { seed: 3, numRuns: Number(process.env.WATCH_RUNS ?? 60) });
});

test('a change made during a scan is seen by the next', async () => {
  const { desk, look } = await watched();
  for (let pauses = 0; pauses < 20; pauses++) {
    desk.write(FILES);
    let left = pauses;
    const yieldIfBusy = async () => {
      if (left-- === 0) desk.write({ 'a/a/a/f': 'SAME' });
      await new Promise(setImmediate);
    };
    await look({ ...clock, yieldIfBusy });
    await look();
  }
});

test("a change is seen although the kernel's queue overflowed and dropped its notice", async () => {
  const queue = Number(fs.readFileSync('/proc/sys/fs/inotify/max_queued_events', 'utf8'));
  const { desk, look } = await watched({ queue });
  desk.write({ 'a/0.o': '', 'a/1.o': '' });
  for (let n = 0; n < queue + 10; n++) fs.chmodSync(desk.path(`a/${n % 2}.o`), 0o644);
  desk.write({ 'b/a/f': 'SAME' });
  await new Promise((resolve) => setTimeout(resolve, 50));
  await look();
});

test('a file with a name outside is read every time', async () => {
  const { desk, look } = await watched();
  fs.linkSync(desk.path('b/a/f'), desk.path('../second'));
  desk.write({ 'b/a/f': 'same' });
  await look();
  desk.write({ '../second': 'SAME' });
  await look();
});

test('a working directory that is replaced whole is scanned again', async () => {
  const { desk, look } = await watched();
  fs.renameSync(desk.cwd, `${desk.cwd}-old`);
  fs.cpSync(`${desk.cwd}-old`, desk.cwd, { recursive: true });
  await look();
  desk.write({ 'b/a/f': 'SAME' });
  await look();
});

const refusingAfter = (count) => (path) => {
  if (count-- <= 0) throw Object.assign(new Error('limit reached'), { code: 'ENOSPC' });
  return fs.watch(path);
};

test.for([
  ['it would need too many watches', { watches: 3 }, undefined],
  ['the system has no more watches', {}, refusingAfter(4)],
  ['notices do not arrive', {}, () => fs.watch(process.execPath)],
])('everything is scanned when %s', async ([, limits, watch]) => {
  const { desk, look } = await watched(limits, watch);
  desk.write({ 'b/a/f': 'SAME' });
  expect(await look()).toHaveLength(FOLDERS.length);
});
