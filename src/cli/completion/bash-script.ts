import type { CommandNode, Value } from './completion-table.ts';
import { quoted, valueArms, walkWords } from './walk-words.ts';

const offer = (value: Value) => (value === 'path' ? 'paths=1' : `words=${quoted(value.join(' '))}`);

/** It keeps to what bash 3.2 has, since macOS ships that. */
export function bashScript(name: string, places: CommandNode[]): string {
  const arms = places.map(({ path, commands, flags, argument }) => {
    const names = flags.flatMap((flag) => flag.names).join(' ');
    const rest = commands.length > 0 ? commands.map((command) => command.name) : argument;
    return `${quoted(path)}) flags=${quoted(names)}; ${offer(rest)} ;;`;
  });
  return `# Completion for ${name}. Load it with: eval "$(${name} completion bash)"
_${name}() {
  local at=${name} current=\${COMP_WORDS[COMP_CWORD]} flag= plain= flags= words= paths= word line
  # bash cuts --flag=value into three words.
  [[ $current == = ]] && current=
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    [[ $word == = ]] && continue
    ${walkWords(places)}
  done
  if [[ -n $flag ]]; then
    case "$at $flag" in
      ${valueArms(places, offer)}
    esac
  else
    case $at in
      ${arms.join('\n      ')}
    esac
    if [[ $current == -* && -z $plain ]]; then words=$flags paths=; fi
  fi
  COMPREPLY=()
  if [[ -n $paths ]]; then
    # With no reply, bash completes file names itself, quoting and all.
    compopt -o default 2>/dev/null
  else
    compopt +o default 2>/dev/null
    while IFS= read -r line; do COMPREPLY+=("$line"); done < <(compgen -W "$words" -- "$current")
  fi
  return 0
}
complete -o default -F _${name} ${name}
`;
}
