// Sizes and lengths of time, as people type and read them.

import { PastError } from './past-error.ts';

const SIZE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
const TIME_UNITS = new Map([
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
]);

/** `500M`, `500MB` and `500MiB` are the same: every unit is a power of 1024. */
export function parseSize(typed: string): number {
  const [, digits, unit = 'B'] = /^(\d+(?:\.\d+)?) *(?:([KMGT])i?)?B?$/i.exec(typed.trim()) ?? [];
  const size = Math.round(Number(digits) * 1024 ** 'BKMGT'.indexOf(unit.toUpperCase()));
  if (Number.isSafeInteger(size)) return size;
  const hint = 'give a number with K, M, G or T after it, such as 500M';
  throw new PastError('usage', 'bad-size', `'${typed}' is not a size`, hint);
}

export function formatSize(bytes: number): string {
  const power = Math.max(
    0,
    SIZE_UNITS.findLastIndex((_, at) => bytes >= 1024 ** at),
  );
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${SIZE_UNITS[power]}`;
}

/** Gives milliseconds. Only zero may go without a unit. */
export function parseDuration(typed: string): number {
  if (typed.trim() === '0') return 0;
  const [, digits, unit = ''] = /^(\d+(?:\.\d+)?) *([dhms])$/.exec(typed.trim()) ?? [];
  const ms = Math.round(Number(digits) * (TIME_UNITS.get(unit) ?? NaN));
  if (Number.isSafeInteger(ms)) return ms;
  const hint = 'give a number with s, m, h or d after it, such as 30m';
  throw new PastError('usage', 'bad-duration', `'${typed}' is not a length of time`, hint);
}

export function formatDuration(ms: number): string {
  const [unit, length] = [...TIME_UNITS].find(([, least]) => ms >= least) ?? ['s', 1000];
  return `${Number((ms / length).toFixed(1))}${unit}`;
}
