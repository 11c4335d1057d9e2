import type { CommandNode, Value } from './completion-table.ts';
import { quoted, valueArms, walkWords } from './walk-words.ts';

const offer = (value: Value) => (value === 'path' ? 'paths=1' : `items=(${value.join(' ')})`);
const described = (name: string, description: string) => quoted(`${name}:${description}`);

/** It works both as a file in `$fpath` and through `eval`. */
export function zshScript(name: string, places: CommandNode[]): string {
  const arms = places.map(({ path, commands, flags, argument }) => {
    const names = flags.flatMap((flag) =>
      flag.names.map((one) => described(one, flag.description)),
    );
    const below = commands.map((command) => described(command.name, command.description));
    return `${quoted(path)}) flags=(${names.join(' ')}); ${offer(below.length > 0 ? below : argument)} ;;`;
  });
  return `#compdef ${name}
# Completion for ${name}. Load it, after compinit, with: eval "$(${name} completion zsh)"
_${name}() {
  local at=${name} flag= plain= paths= word
  local -a flags items
  for word in "\${(@)words[2,CURRENT-1]}"; do
    ${walkWords(places)}
  done
  if [[ -z $flag && -z $plain && $PREFIX == --*=* ]]; then
    flag=\${PREFIX%%=*}
    compset -P 1 '*='
  fi
  if [[ -n $flag ]]; then
    case "$at $flag" in
      ${valueArms(places, offer)}
    esac
  else
    case $at in
      ${arms.join('\n      ')}
    esac
    if [[ $PREFIX == -* && -z $plain ]]; then items=("\${flags[@]}") paths=; fi
  fi
  if [[ -n $paths ]]; then _files; else _describe ${name} items; fi
}
if [[ \${funcstack[1]} == _${name} ]]; then _${name} "$@"; else compdef _${name} ${name}; fi
`;
}
