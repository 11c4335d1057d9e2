import { shortId } from '../core/ids.ts';
import { namesAuthor } from '../core/phrases.ts';
import type { LogEntry } from '../operations/log.ts';
import type { Paint } from './output.ts';

function shortTime(iso: string): string {
  return iso.replace(/T(\d\d:\d\d).*/, ' $1');
}

function labels({ headOf, tags }: LogEntry, paint: Paint): string[] {
  const names = [
    ...headOf.map((name) => paint.green(name)),
    ...tags.map((name) => paint.magenta(`tag ${name}`)),
  ];
  return names.length > 0 ? [`(${names.join(', ')})`] : [];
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
    version.message.split('\n', 1)[0],
  ].join(' ');
}

/** A heading, then the message indented. */
export function fullLines(version: LogEntry, paint: Paint): string[] {
  const { name, id, author, time, supersedesNames, message, path } = version;
  const heading = [
    ...title(version, paint),
    paint.dim(shortId(id)),
    shortTime(time),
    ...(namesAuthor(name, author) ? [] : [`by ${author}`]),
    ...labels(version, paint),
    ...(supersedesNames.length > 0 ? [`supersedes ${supersedesNames.join(', ')}`] : []),
    ...(path ? [paint.dim(path)] : []),
  ];
  return [heading.join(' '), ...message.split('\n').map((line) => `    ${line}`.trimEnd())];
}
