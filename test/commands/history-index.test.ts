import { expect, test } from 'vitest';
import { LineTable } from '../../src/core/text/line-table.ts';
import { readableLine, readableLines, splitLines } from '../../src/core/text/split-lines.ts';
import { followFile } from '../../src/operations/history/file-history.ts';
import { walkSnapshot } from '../../src/core/snapshot.ts';
import { HistoryIndex, indexTables } from '../../src/store/history-index.ts';
import { addLongHistory } from '../bench/add-long-history.ts';
import { noise } from '../support/noise.ts';
import { solo } from '../support/team.ts';

test('a file has the same history with the index, without it, and after it is damaged', async () => {
  const alice = await solo({ 'docs/a.txt': 'a\n', 'b.txt': 'b\n' });
  await alice.past('mv', 'docs', 'manual');
  await alice.past('rm', 'b.txt');
  await alice.commit({ 'manual/a.txt': 'A\n' });
  await alice.past('revert', '-r', 'alice:1', 'b.txt');
  await alice.commit({});
  const { project, home } = alice;
  await addLongHistory(home, project, 300);
  const [head] = project.tree.heads('main');
  const entries = [...walkSnapshot(project.directories, project.snapshotOf(head))];
  const histories = async () => {
    const all: unknown[] = [];
    for (const [path, item] of entries.slice(0, 16))
      for await (const step of followFile(project, new Map([[head, { path, item }]])))
        all.push(step);
    return all;
  };
  const expected = await histories();
  await new HistoryIndex(project).extend([head]);
  home.store.forget();
  expect(new HistoryIndex(project).has(head)).toBe(true);
  expect(await histories()).toEqual(expected);

  await project.change(({ rows }) => indexTables(rows).entries.delete('0'));
  home.store.forget();
  expect(new HistoryIndex(project).has(head)).toBe(false);
  await new HistoryIndex(project).extend([head]);
  home.store.forget();
  expect(await histories()).toEqual(expected);
});

test('lines have the same number exactly when they read the same', () => {
  const pieces = ['\n', '\n', '\r\n', 'a long enough line', 'x', '\xe9', '\xc3\xa9', '\x1b', '\t'];
  const text = (seed, count) => [...noise(count, seed)].map((n) => pieces[n % pieces.length]);
  const table = new LineTable();
  const [numbers, texts] = [new Map(), new Map()];
  const parts = text('start', 150);
  for (let seed = 0; seed < 300; seed++) {
    const [at, cut] = noise(2, seed);
    parts.splice(at % parts.length, cut % 4, ...text(seed, 1 + (cut % 2)));
    const bytes = Buffer.from(parts.join(''), 'latin1');
    const file = splitLines(bytes)!;
    const lines = file.lines.map((line) => readableLine(file, line));
    expect(readableLines(bytes)).toEqual(lines);
    const numbered = [...table.number(bytes)!];
    for (const [n, line] of lines.entries()) {
      if (!numbers.has(line)) numbers.set(line, numbered[n]);
      if (!texts.has(numbered[n])) texts.set(numbered[n], line);
    }
    expect(numbered).toEqual(lines.map((line) => numbers.get(line)));
    expect(numbered.map((number) => texts.get(number))).toEqual(lines);
  }
});
