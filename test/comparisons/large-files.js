// Times diff and merge on inputs that make simple algorithms quadratic.
// Usage: node test/comparisons/large-files.js [LINES]
import { loadEngine } from './load-engine.js';

const LINES = Number(process.argv[2] ?? 200_000);
const LABELS = { mine: 'mine', theirs: 'theirs' };

let seed = 1;
function random(below) {
  seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
  return Math.floor((seed / 2 ** 32) * below);
}

const make = (line, length = LINES) => Array.from({ length }, (_, n) => `${line(n)}\n`);
const distinct = (word) => make((n) => `${word} line number ${n}`);
const drawnFrom = (kinds) => make(() => `value ${random(kinds)}`);
const editMiddle = (lines) => lines.with(lines.length >> 1, 'edited\n');

function shuffled(lines, blockSize = lines.length) {
  const result = [...lines];
  for (let i = 0; i < result.length; i++) {
    const j = i - random((i % blockSize) + 1);
    [result[i], result[j]] = [result[j], result[i]];
  }
  return result;
}

/** Deletes or doubles about one line in fifty, in the first or second half. */
function scatterEdits(lines, half) {
  return lines.flatMap((line, n) => {
    if (Math.abs(n / lines.length - (half === 0 ? 0.25 : 0.75)) > 0.24) return [line];
    return [[], [line, line]][random(100)] ?? [line];
  });
}

const oneSide = (base, change) => [base, change(base), editMiddle(base)];
const bothSides = (base, change) => [base, change(base, 0), change(base, 1)];

const CASES = {
  'one line edited on each side': () => oneSide(distinct('old'), (base) => base.with(5, 'new\n')),
  'wholly rewritten on one side': () => oneSide(distinct('old'), () => distinct('new')),
  'wholly rewritten on both sides': () => [distinct('old'), distinct('new'), distinct('other')],
  'every second line rewritten': () =>
    oneSide(distinct('old'), (base) => base.map((line, n) => (n % 2 ? `new ${line}` : line))),
  'converted to CRLF on one side': () =>
    oneSide(distinct('old'), (base) => base.map((line) => line.replace('\n', '\r\n'))),
  'reversed on one side': () => oneSide(distinct('old'), (base) => base.toReversed()),
  'shuffled on both sides': () => bothSides(distinct('old'), (base) => shuffled(base)),
  'shuffled in blocks of 500 on both sides': () =>
    bothSides(distinct('old'), (base) => shuffled(base, 500)),
  '4 repeated lines, scattered edits': () => bothSides(drawnFrom(4), scatterEdits),
  '3 lines in a cycle, scattered edits': () =>
    bothSides(
      make((n) => n % 3),
      scatterEdits,
    ),
  '2 repeated lines, three unrelated files': () => bothSides(drawnFrom(2), () => drawnFrom(2)),
  '50 repeated lines, three unrelated files': () => bothSides(drawnFrom(50), () => drawnFrom(50)),
  '1,000 repeated lines, three unrelated files': () =>
    bothSides(drawnFrom(1000), () => drawnFrom(1000)),
  'one line repeated, another scattered in it': () =>
    bothSides(
      make(() => (random(100) ? 'x' : 'y')),
      (base) => shuffled(base),
    ),
  'one line repeated, another rare in it': () =>
    bothSides(
      make((n) => (n % Math.ceil(LINES / 495) ? 'x' : 'y')),
      (base) => shuffled(base),
    ),
  'both sides add shuffled blocks of 500': () =>
    bothSides(
      make((n) => n, LINES / 500),
      (base) =>
        base.flatMap((line) => [line, ...shuffled(make((n) => `${n} after ${line.trim()}`, 500))]),
    ),
  'one huge line, changed on both sides': () =>
    ['a', 'b', 'c'].map((last) => ['x'.repeat(LINES * 100) + last]),
  'lines of 20,000 bytes that differ at the end': () =>
    bothSides(
      make((n) => String(n).padStart(20_000), LINES / 100),
      (base) => shuffled(base),
    ),
};

function timed(work) {
  const start = performance.now();
  const result = work();
  return [result, `${((performance.now() - start) / 1000).toFixed(2)} s`];
}

const { mergeText, unifiedDiff } = await loadEngine();
const row = (name, ...cells) =>
  console.log(name.padEnd(45) + cells.map((cell) => String(cell).padStart(10)).join(''));

row(`${LINES} lines`, 'diff', 'added', 'removed', 'merge', 'conflicts');
for (const [name, build] of Object.entries(CASES)) {
  const [base, mine, theirs] = build().map((lines) => Buffer.from(lines.join('')));
  const [diff, diffTime] = timed(() => unifiedDiff(base, mine));
  const [merge, mergeTime] = timed(() => mergeText(base, mine, theirs, LABELS));
  row(name, diffTime, diff.added, diff.removed, mergeTime, merge.conflicts);
}
