import type { CommandNode, Flag } from './completion-table.ts';

const quoted = (text: string) => `'${text.replace(/['\\]/g, '\\$&')}'`;

function flagSpec({ names, description, value }: Flag): string {
  const spelled = names.map((name) => name.replace(/^--/, '-l ').replace(/^-(\w)$/, '-s $1'));
  const takes = value === 'path' ? ['-r -F'] : value ? [`-x -a ${quoted(value.join(' '))}`] : [];
  return [...spelled, ...takes, `-d ${quoted(description)}`].join(' ');
}

export function fishScript(name: string, places: CommandNode[]): string {
  const moves = places
    .slice(1)
    .map(
      ({ path, spellings }) => `case ${spellings.map(quoted).join(' ')}; set at ${quoted(path)}`,
    );
  const withValue = places.flatMap(({ path, flags }) =>
    flags.flatMap(({ names, value }) =>
      value ? names.map((one) => quoted(`${path} ${one}`)) : [],
    ),
  );
  const rules = places.flatMap(({ path, commands, flags, argument }) =>
    [
      ...commands.map((command) => `-a ${command.name} -d ${quoted(command.description)}`),
      ...flags.map(flagSpec),
      ...(argument === 'path' ? ['-F'] : argument.length ? [`-a '${argument.join(' ')}'`] : []),
    ].map((rule) => `complete -c ${name} -n '__${name}_at ${path}' ${rule}`),
  );
  return `# Completion for ${name}. Load it with: ${name} completion fish | source
function __${name}_at
  set -l at ${name}
  set -l flag
  set -l typed (commandline -opc)
  set -e typed[1]
  for word in $typed
    if test -n "$flag"; set flag; continue; end
    switch "$at $word"
      ${moves.join('\n      ')}
      case ${withValue.join(' ')}; set flag $word
    end
  end
  test "$at" = "$argv"
end
complete -c ${name} -e
complete -c ${name} -f
${rules.join('\n')}
`;
}
