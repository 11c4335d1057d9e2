import type { CommandNode } from './completion-table.ts';

/** For bash and zsh. */
export const quoted = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

/**
 * Shell code that bash and zsh share. It takes one `$word` that is already typed, and leaves `$at`
 * as the command so far. `$flag` is set while a flag's value is due, and `$plain` after `--`.
 */
export function walkWords(places: CommandNode[]): string {
  const moves = places
    .slice(1)
    .map(({ path, spellings }) => `${spellings.map(quoted).join('|')}) at=${quoted(path)} ;;`);
  const withValue = places.flatMap(({ path, flags }) =>
    flags.flatMap(({ names, value }) => (value ? names.map((name) => `${path} ${name}`) : [])),
  );
  return [
    'if [[ -n $flag || -n $plain ]]; then flag=; continue; fi',
    'case "$at $word" in',
    `  "$at --") plain=1 ;;`,
    ...moves.map((line) => `  ${line}`),
    ...(withValue.length > 0 ? [`  ${withValue.map(quoted).join('|')}) flag=$word ;;`] : []),
    'esac',
  ].join('\n    ');
}

/** The arms of a `case "$at $flag"` that offers each flag's values. */
export function valueArms(
  places: CommandNode[],
  offer: (value: CommandNode['argument']) => string,
): string {
  const arms = places.flatMap(({ path, flags }) =>
    flags.flatMap(({ names, value }) => {
      if (!value?.length) return [];
      return [`${names.map((name) => quoted(`${path} ${name}`)).join('|')}) ${offer(value)} ;;`];
    }),
  );
  return arms.join('\n      ');
}
