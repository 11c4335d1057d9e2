// The placeholders of `log --format`. Those that Git has keep its letters.

import { shortId } from '../core/ids.ts';
import type { LogEntry } from '../operations/history/log.ts';
import { PastError } from '../system/past-error.ts';
import { count, firstLine } from '../system/phrases.ts';
import type { Paint } from './output.ts';
import { labelNames, labels, shortTime } from './version-lines.ts';

export interface Reader {
  paint: Paint;
  zone: number;
  now: number;
}

type Field = (version: LogEntry, reader: Reader) => string;

const parents = ({ parent, supersedes }: LogEntry) => [
  ...new Set([...(parent ? [parent] : []), ...supersedes]),
];

const FIELDS: Partial<Record<string, Field>> = {
  '(name)': ({ name }) => name,
  '(branch)': ({ branch }) => branch ?? '',
  '(children)': ({ children = [] }) => children.map(({ name }) => name).join(' '),
  H: ({ id }) => id,
  h: ({ id }) => shortId(id),
  P: (version) => parents(version).join(' '),
  p: (version) => parents(version).map(shortId).join(' '),
  s: ({ message }) => firstLine(message),
  b: ({ message }) => message.replace(/^[^\n]*\n*/, ''),
  B: ({ message }) => message,
  d: (version, { paint }) => ['', ...labels(version, paint)].join(' '),
  D: (version, { paint }) => labelNames(version, paint).join(', '),
  an: ({ author }) => author,
  ae: ({ email }) => email ?? '',
  ad: ({ time }, { zone }) => shortTime(time, zone),
  aI: ({ time }) => time,
  ai: ({ time }) => time.replace(/T(.{8})(...):/, ' $1 $2'),
  as: ({ time }) => time.slice(0, 10),
  at: ({ time }) => String(Date.parse(time) / 1000),
  ar: ({ time }, { now }) => ago(now - Date.parse(time)),
  n: () => '\n',
  '%': () => '%',
};

const COLOURS = [
  'red',
  'green',
  'yellow',
  'blue',
  'magenta',
  'cyan',
  'white',
  'bold',
  'dim',
] as const;
const PLACEHOLDER = /(%(?:C?\([^)]*\)|C(?:red|green|blue|reset)|x[0-7][\da-fA-F]|[ac]?[^]?))/;
const HINT =
  'use %(name), %h, %H, %p, %an, %ae, %ad, %ar, %s, %b, %d, %n or %%; docs/history.md lists them all';

/** Checks a format, and gives a function that makes a version's lines from it. */
export function compileFormat(typed: string): (version: LogEntry, reader: Reader) => string[] {
  const format = typed.replace(/^t?format:/, '');
  if (format === typed && typed !== '' && !typed.includes('%'))
    throw new PastError('usage', 'bad-format', `the format '${typed}' has no placeholder`, HINT);

  const pieces: { field: Field; colours: (typeof COLOURS)[number][] }[] = [];
  let colours: (typeof COLOURS)[number][] = [];
  for (const [at, piece] of format.split(PLACEHOLDER).entries()) {
    if (at % 2 === 0) pieces.push({ field: () => piece, colours });
    else if (/^%C./.test(piece)) colours = coloursOf(piece);
    else pieces.push({ field: fieldOf(piece), colours });
  }
  return (version, reader) => {
    const texts = pieces.map(({ field, colours }) =>
      colours.reduce((text, colour) => text && reader.paint[colour](text), field(version, reader)),
    );
    return format === '' ? [] : texts.join('').split('\n');
  };
}

function fieldOf(placeholder: string): Field {
  if (/^%x../.test(placeholder))
    return () => String.fromCharCode(parseInt(placeholder.slice(2), 16));
  // A version has one author and one time, so Git's placeholders for the committer give those too.
  return FIELDS[placeholder.slice(1).replace(/^c/, 'a')] ?? unknown(placeholder);
}

function coloursOf(placeholder: string) {
  return (placeholder.slice(2).match(/[^(), ]+/g) ?? [])
    .filter((word) => word !== 'reset' && word !== 'auto')
    .map((word) => COLOURS.find((colour) => colour === word) ?? unknown(placeholder));
}

function unknown(placeholder: string): never {
  throw new PastError('usage', 'bad-format', `--format has no placeholder ${placeholder}`, HINT);
}

const SECONDS_IN = {
  year: 31_557_600,
  month: 2_629_800,
  week: 604_800,
  day: 86_400,
  hour: 3600,
  minute: 60,
};

function ago(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  if (seconds < 0) return 'in the future';
  const [unit, size] = Object.entries(SECONDS_IN).find(([, one]) => seconds >= 2 * one) ?? [
    'second',
    1,
  ];
  return `${count(Math.round(seconds / size), unit)} ago`;
}
