// The reader of LevelDB's files, held against LevelDB itself.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DatabaseLocked } from '../../src/system/world.ts';
import { connect } from '../../src/store/level/connection.ts';
import { DatabaseFiles } from '../../src/store/level/database-files.ts';
import { inspect, pathsOf } from '../../src/store/level/inspect.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { allRows, dataFiles, flipBit, openLevel } from '../support/level.ts';
import { noise } from '../support/noise.ts';
import { scratch } from '../support/scratch.ts';
import { seeded } from '../support/seeded.ts';

const newPath = () => join(scratch(), 'db');
const rowsOf = (prefix: string, n: number, bytes: number) =>
  Array.from({ length: n }, (_, at) => [`${prefix}${1000 + at}`, noise(bytes, at)] as const);

/** Each group of rows is written in one opening, so all but the last end up in tables. */
async function written(...groups) {
  const path = newPath();
  for (const rows of groups) {
    const level = await openLevel(path);
    for (const row of rows) await level.write([row], false);
    await level.close();
  }
  return path;
}

async function problemsOf(path: string, thorough = true) {
  const { files, problems } = await inspect(pathsOf(path), { thorough, existed: () => false });
  files.close();
  return problems;
}

test.each([1, 2, 3])('it reads what LevelDB does, through compactions (seed %i)', async (seed) => {
  const [path, random] = [newPath(), seeded(seed)];
  const anyKey = () => `${random.pick(['a', 'é', '\uffee', '😀'])}/${random.below(150)}`;
  const anyValue = () =>
    random.pick([
      null,
      Buffer.alloc(random.below(3000), 'ab'),
      random.bytes(random.below(40) ** 3),
    ]);
  const everything = { gte: '', lt: '\u{10ffff}' };
  for (let opening = 0; opening < 7; opening++) {
    const level = await connect(path, { createIfMissing: true });
    for (let n = 0; n < 12; n++) {
      const changes = Array.from({ length: 1 + random.below(20) }, () => [anyKey(), anyValue()]);
      await level.write(changes, false);
      if (random.chance(0.05)) await level.compact('a', 'é');
    }
    const ranges = [everything, { gt: anyKey(), lt: anyKey() }, { gte: anyKey(), lt: anyKey() }];
    const keys = Array.from({ length: 40 }, anyKey);
    const read = async (source) => ({
      ranges: await Promise.all(ranges.map((range) => allRows(source, range))),
      values: keys
        .map((key) => source.get(key))
        .map((one) => one && Buffer.from(one).toString('hex')),
    });
    const expected = await read(level);
    await level.close();

    expect(await problemsOf(path)).toEqual([]);
    const files = new DatabaseFiles(path);
    expect(await read(files)).toEqual(expected);
    files.close();
  }
});

test('a flipped bit is noticed in any byte of any file, and so is a cut at any length', async () => {
  const path = await written(rowsOf('a', 3, 30), rowsOf('b', 3, 30));
  expect(dataFiles(path)).toHaveLength(4);
  for (const file of [...dataFiles(path), `${path}.writes`]) {
    const whole = fs.readFileSync(file);
    for (let at = 0; at < whole.length; at++) {
      flipBit(file, at);
      expect(await problemsOf(path), `${file} flipped at ${at}`).not.toEqual([]);
      fs.writeFileSync(file, whole.subarray(0, at));
      expect(await problemsOf(path), `${file} cut at ${at}`).not.toEqual([]);
      fs.writeFileSync(file, whole);
    }
  }
  expect(await problemsOf(path)).toEqual([]);
});

test('what a crash leaves at the end of a log is no damage', async () => {
  const path = await written(rowsOf('a', 2, 30));
  const level = await connect(path, { createIfMissing: false });
  await level.write([['unacknowledged', noise(70_000)]], false);
  await level.close();
  const [log] = dataFiles(path, /\.log$/);
  for (const length of [70_000, 65_536 + 3, 32_768, 20, 3]) {
    fs.truncateSync(log, length);
    expect(await problemsOf(path)).toEqual([]);
  }
  fs.writeFileSync(log, Buffer.alloc(5000));
  expect(await problemsOf(path)).toEqual([]);
});

test('the writes behind a torn entry are recovered, though LevelDB would drop them', async () => {
  const path = newPath();
  const level = await connect(path, { createIfMissing: true });
  const [log] = dataFiles(path, /\.log$/);
  await level.write(rowsOf('before', 2, 100), true);
  const start = fs.statSync(log).size;
  await level.write(rowsOf('torn', 1, 9000), true);
  const end = fs.statSync(log).size;
  for (const row of rowsOf('after', 3, 20_000)) await level.write([row], true);
  const expected = (await allRows(level)).filter(([key]) => !key.startsWith('torn'));
  await level.close();
  const data = fs.readFileSync(log);
  fs.writeFileSync(log, Buffer.concat([data.subarray(0, start + 3000), data.subarray(end)]));

  const found = vi.fn();
  const mended = await openLevel(path, found);
  expect(found).toHaveBeenCalledExactlyOnceWith([expect.stringMatching(/\.log is garbled/)]);
  expect(await allRows(mended)).toEqual(expected);
  await mended.close();
});

test.each([
  ['a flipped bit costs one block', (table) => flipBit(table, 20_000), 95],
  ['a cut costs what follows it', (table) => fs.truncateSync(table, 51_000), 48],
])('in a table, %s', async (_, harm, least) => {
  const rows = rowsOf('a', 100, 1000);
  const path = await written(rows, []);
  harm(dataFiles(path, /\.ldb$/)[0]);
  const mended = await openLevel(path);
  const kept = await allRows(mended);
  await mended.close();
  expect(kept.length).toBeGreaterThanOrEqual(least);
  expect(kept.length).toBeLessThan(100);
  expect(rows.map(([key, value]) => [key, value.toString('hex')])).toEqual(
    expect.arrayContaining(kept),
  );
});

test('a large table is read again when it changes, and otherwise once a day', async () => {
  const path = await written(rowsOf('a', 100, 1000), [], []);
  const [table] = dataFiles(path, /\.ldb$/);
  const stamp = () => {
    const { size, ino, mtimeMs, ctimeMs } = fs.statSync(table);
    return [size, ino, mtimeMs, ctimeMs].join();
  };
  const [notes, before] = [fs.readFileSync(`${path}.checked`, 'utf8'), stamp()];
  flipBit(table, 20_000);
  expect(await problemsOf(path, false)).toHaveLength(1);

  // Decay leaves a file's times as they were.
  fs.writeFileSync(`${path}.checked`, notes.replace(before, stamp()));
  expect(await problemsOf(path, false)).toEqual([]);
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 25 * 3_600_000 });
  onTestFinished(() => void vi.useRealTimers());
  expect(await problemsOf(path, false)).toHaveLength(1);
});

test('a database that stays open finds by itself that its log is gone', async () => {
  const [path, found] = [newPath(), vi.fn()];
  const level = await openLevel(path, found);
  await level.write(rowsOf('a', 1, 10), true);
  fs.rmSync(dataFiles(path, /\.log$/)[0]);
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 2 * 3_600_000 });
  onTestFinished(() => void vi.useRealTimers());
  await level.write(rowsOf('b', 1, 10), true);
  await level.close();
  expect(found).toHaveBeenCalledOnce();
  expect(await problemsOf(path)).toEqual([]);
});

test('the lock is held all through a repair, and one that fails changes nothing', async () => {
  const path = await written(rowsOf('a', 3, 30), rowsOf('b', 3, 30));
  fs.rmSync(join(path, 'CURRENT'));
  const contents = () => dataFiles(path).map((file) => [file, fs.readFileSync(file)]);
  const before = contents();
  let rival;
  const refill = async () => {
    rival = await openLevel(path).catch((error) => error);
    throw new Error('it was interrupted');
  };
  const recovery = { existed: () => false, refill, replaced() {} };
  await expect(realWorld.disk.openDatabase(path, recovery)).rejects.toThrow('interrupted');
  expect(rival).toBeInstanceOf(DatabaseLocked);
  expect(contents()).toEqual(before);
});

test('a database that the first release has open is not repaired under it', async () => {
  const path = await written(rowsOf('a', 3, 30));
  const old = await connect(path, { createIfMissing: false });
  fs.rmSync(join(path, 'CURRENT'));
  await expect(openLevel(path)).rejects.toBeInstanceOf(DatabaseLocked);
  await old.close();
});

test('a repair that died between its two renames is finished', async () => {
  const path = await written(rowsOf('a', 3, 30));
  fs.renameSync(path, `${path}.new`);
  const found = vi.fn();
  const level = await openLevel(path, found);
  expect(await allRows(level)).toHaveLength(3);
  await level.close();
  expect(found).not.toHaveBeenCalled();
});
