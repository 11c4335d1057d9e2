import { shortId } from '../core/ids.ts';
import { localTime } from '../system/local-time.ts';
import { firstLine, list, namesAuthor } from '../system/phrases.ts';
import { shownPath } from '../system/shown-path.ts';
import type { LogEntry } from '../operations/history/log.ts';
import type { Paint } from './output.ts';

export function shortTime(iso: string, zone: number): string {
  const { date, minutes, offset } = localTime(iso, zone);
  return `${date} ${minutes} ${offset}`;
}

export function labelNames({ headOf, tags, draft, purges }: LogEntry, paint: Paint): string[] {
  return [
    ...(draft ? [paint.cyan('draft')] : []),
    ...(purges ?? []).map(({ by, paths }) => paint.red(`${by} purged ${list(paths)}`)),
    ...headOf.map((name) => paint.green(name)),
    ...tags.map((name) => paint.magenta(`tag ${name}`)),
  ];
}

export function labels(version: LogEntry, paint: Paint): string[] {
  const names = labelNames(version, paint);
  return names.length > 0 ? [`(${names.join(', ')})`] : [];
}

function childNames({ children }: LogEntry): string[] {
  if (!children) return [];
  const names = children.map(({ name }) => name).join(', ');
  return [names ? `[children: ${names}]` : '[no children]'];
}

function title({ name, revision }: LogEntry, paint: Paint): string[] {
  if (revision === undefined) return [paint.yellow(name)];
  return [
    revision === null ? paint.red('removed') : paint.cyan(`r${revision}`),
    paint.yellow(name),
  ];
}

export function oneLine(version: LogEntry, paint: Paint): string {
  return [
    ...title(version, paint),
    ...labels(version, paint),
    ...childNames(version),
    firstLine(version.message),
  ].join(' ');
}

/** A heading, then the message indented. `zone` is the reader's. */
export function fullLines(version: LogEntry, paint: Paint, zone: number): string[] {
  const { name, id, author, time, supersedesNames, message, path } = version;
  const heading = [
    ...title(version, paint),
    ...(version.draft ? [] : [paint.dim(shortId(id))]),
    shortTime(time, zone),
    ...(namesAuthor(name, author) ? [] : [`by ${author}`]),
    ...labels(version, paint),
    ...(supersedesNames.length > 0 ? [`supersedes ${supersedesNames.join(', ')}`] : []),
    ...childNames(version),
    ...(path ? [paint.dim(shownPath(path))] : []),
  ];
  return [heading.join(' '), ...message.split('\n').map((line) => `    ${line}`.trimEnd())];
}
