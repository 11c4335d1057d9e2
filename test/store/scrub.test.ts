import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Level } from 'level';
import { expect, onTestFinished, test } from 'vitest';
import { allRows, dataFiles, openLevel } from '../support/level.ts';
import { noise } from '../support/noise.ts';
import { scratch } from '../support/scratch.ts';
import { remainsIn } from './level-remains.ts';

/** It compresses, so a table does not have these very bytes. */
const SECRET = Buffer.from('hunter2 '.repeat(200));
const STUB = Buffer.from('stub');
const KEYS = Array.from({ length: 9 }, (_, n) => `r/${n}`);

const holders = (path: string) =>
  dataFiles(path).filter((file) => remainsIn(file).some((data) => data.includes(SECRET)));

/** Has LevelDB itself do `work`, which can move what it has written so far into a table. */
async function prepare(work) {
  const path = join(scratch(), 'db');
  const level = new Level<string, Uint8Array>(path, { valueEncoding: 'view' });
  await level.batch(KEYS.map((key) => ({ type: 'put', key, value: noise(100, key) })));
  await work(level, () => level.compactRange('~', '~'));
  const tables = [0, 1, 2, 3].map((n) =>
    Number(level.getProperty(`leveldb.num-files-at-level${n}`)),
  );
  await level.close();
  return { path, tables };
}

async function opened(path: string) {
  const level = await openLevel(path, (problems) => expect.fail(problems.join()));
  onTestFinished(() => level.close());
  return level;
}

async function expectScrubbed(path: string, keys: string[]) {
  const level = await opened(path);
  const rows = await allRows(level);
  expect(holders(path)).not.toEqual([]);
  await level.scrub(keys);
  expect(holders(path)).toEqual([]);
  expect(await allRows(level)).toEqual(rows);
  expect(await level.check()).toEqual([]);
}

test('old values go from every level, and from the log', async () => {
  const { path, tables } = await prepare(async (level, flush) => {
    for (let n = 0; n < 3; n++) {
      for (const key of ['r/2', 'r/6']) await level.put(key, SECRET);
      await flush();
    }
    await level.put('r/2', SECRET);
    await level.put('r/2', STUB);
    await level.del('r/6');
  });
  expect(tables).toEqual([1, 1, 1, 0]);
  expect(holders(path)).toHaveLength(4);
  const isPlain = (file: string) => readFileSync(file).includes(SECRET);
  expect(holders(path).filter(isPlain)).toEqual(dataFiles(path, /\.log$/));
  await expectScrubbed(path, ['r/6', 'r/2']);
});

test.each([
  ['overwrite', (level) => level.put('r/4', STUB)],
  ['deletion', (level) => level.del('r/4')],
])('a value goes from the deepest table, which has its %s too', async (_, supersede) => {
  const { path, tables } = await prepare(async (level, flush) => {
    await level.put('r/4', SECRET);
    await supersede(level);
    await flush();
    // LevelDB's own compaction leaves that table alone.
    await level.compactRange('r/', 'r/~');
  });
  expect(tables).toEqual([0, 0, 1, 0]);
  await expectScrubbed(path, ['r/4']);
});

test('an open iterator keeps no old value on the disk, and goes on where it was', async () => {
  const { path } = await prepare(async (level, flush) => {
    // More than an iterator reads ahead.
    for (const key of KEYS) await level.put(key, key === 'r/7' ? SECRET : noise(150_000, key));
    await flush();
  });
  const level = await opened(path);
  const iterator = level.entries({ gte: 'r/', lt: 'r/~' })[Symbol.asyncIterator]();
  const seen = [(await iterator.next()).value];
  await level.write(new Map([['r/7', STUB]]), true);
  expect(holders(path)).toHaveLength(1);
  await level.scrub(['r/7']);
  expect(holders(path)).toEqual([]);
  for await (const row of iterator) seen.push(row);
  expect(seen.map(([key]) => key)).toEqual(KEYS);
  expect(Buffer.from(seen[7][1])).toEqual(STUB);
});
