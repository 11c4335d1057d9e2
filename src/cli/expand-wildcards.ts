import { existsSync, readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { foldName } from '../core/paths.ts';
import { matchesGlob } from '../core/patterns/glob.ts';

/** In every command, these come last. */
const PATH_ARGUMENTS = ['PATH', 'FROM'];

/**
 * Does for a command's paths what a Unix shell would have done, since Windows leaves `*`
 * and `?` to each program. No name there can hold either, so nothing that is meant as typed changes.
 */
export function expandWildcards(command: Command, cwd: () => string): void {
  const expand = (typed: string) => {
    const found = /[*?]/.test(typed) ? matches(cwd(), typed) : [];
    return found.length > 0 ? found : [typed];
  };
  const { registeredArguments: all } = command;
  const values = command.processedArgs as (string | string[] | undefined)[];
  const first = all.findIndex((argument) => PATH_ARGUMENTS.includes(argument.name()));
  if (first < 0) return;
  const paths = values
    .slice(first)
    .flatMap((value) => value ?? [])
    .flatMap(expand);
  // Where one path is wanted and several match, the pattern is left for the command to refuse.
  if (!all.at(-1)?.variadic && paths.length > all.length - first) return;
  for (const [at, { variadic }] of all.entries()) {
    if (at >= first) values[at] = variadic ? paths : paths.shift();
  }
}

function matches(cwd: string, typed: string): string[] {
  let found = [''];
  for (const part of typed.split(/([\\/])/)) {
    found = found.flatMap((start) =>
      /[*?]/.test(part)
        ? namesLike(resolve(cwd, start), part).map((name) => start + name)
        : [start + part],
    );
  }
  return found.filter((path) => existsSync(resolve(cwd, path)));
}

/** As in a shell, a wildcard does not match the dot that begins a name. */
function namesLike(folder: string, pattern: string): string[] {
  const fold = (name: string) => foldName(name).normalize();
  const glob = fold(pattern).replaceAll('[', '\\[');
  try {
    return readdirSync(folder)
      .filter((name) => pattern.startsWith('.') || !name.startsWith('.'))
      .filter((name) => matchesGlob(glob, fold(name)))
      .sort();
  } catch {
    return [];
  }
}
