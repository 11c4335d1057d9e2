// Makes docs/commands.md from the programs' own definitions. .tools/write-commands.js writes it.

import { format } from 'prettier';
import { Output } from '../../src/cli/output.ts';
import { commandPath, examplesOf } from '../../src/cli/program.ts';
import { pastOptions, pastProgram } from '../../src/cli/run-past.ts';
import { updOptions, updProgram } from '../../src/cli/run-upd.ts';

const INTRODUCTION = `# Commands

<!-- Generated from the programs by \`node .tools/write-commands.js\`. Do not edit. -->

\`past\` works on projects, and \`upd\` keeps them in sync in the background. \`past help COMMAND\`
prints the same text as this page. To learn them, start with the [tutorial](tutorial.md).

Results go to standard output; progress, warnings and errors go to standard error. Paths are typed
relative to the current folder. Put \`--\` before one that starts with a dash.

## Naming a version

| REV | Means |
| --- | --- |
| \`alice:3\` | Alice's third version |
| \`alice@laptop:2\` | the second version made on another of her computers |
| \`alice:v1\` | Alice's tag; \`v1\` alone works if only one member has it |
| \`main\` | the head of a branch |
| \`3f9a\` | the version whose id (or, failing that, Git id) starts with these digits; at least four |
| \`@\`, \`HEAD\` | the working version, which your files are based on |
| \`REV~2\`, \`REV^\` | its grandparent; its parent |
| \`2\`, \`r2\` | for \`cat\` and \`annotate\`, a revision of that file, as numbered by \`past log PATH\` |

## Exit codes

| Exit | Meaning |
| --- | --- |
| 0 | done; this includes a commit that waits to be published |
| 1 | you need to act: a conflict, a fork, out of date, nothing to commit, a failed check |
| 2 | a wrong call or bad input |
| 3 | the network was needed and too few hosts answered |
| 4 | trust or integrity: not a member, damaged or forged data |
| 5 | the computer failed: disk full, no permission, store busy |
| 130 | interrupted by Ctrl-C |
`;

/** Help text is plain but for its backticks. */
const prose = (text) =>
  text.replace(/`[^`]*`|[<*_]/g, (part) => (part.length > 1 ? part : `\\${part}`));
const table = (heads, rows) =>
  [heads, heads.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');

function optionTable(options, help) {
  const rows = options.map((one) => [`\`${one.flags}\``, prose(help.optionDescription(one))]);
  return rows.length > 0 ? [table(['Option', 'Does'], rows)] : [];
}

export function runnable(command) {
  const inside = command.createHelp().visibleCommands(command);
  const own = inside.filter((one) => command.commands.includes(one));
  return own.length > 0 ? own.flatMap(runnable) : [command];
}

function section(command) {
  const description = prose(command.description()).replace(/^./, (first) => first.toUpperCase());
  const aliases = command.aliases().map((alias) => ` Also \`${alias}\`.`);
  return [
    `### ${commandPath(command)}`,
    `\`${commandPath(command)} ${command.usage()}\``,
    `${description}.${aliases.join('')}`,
    ...optionTable(
      command.options.filter(({ hidden }) => !hidden),
      command.createHelp(),
    ),
    ['```sh', ...examplesOf(command), '```'].join('\n'),
  ];
}

function chapter(program, globals) {
  const commands = runnable(program);
  const link = (path) => `[${path}](#${path.replaceAll(' ', '-')})`;
  return [
    `## ${program.name()}`,
    table(
      ['Command', 'Does'],
      commands.map((one) => [link(commandPath(one)), prose(one.description())]),
    ),
    'Every command takes these:',
    ...optionTable(globals, program.createHelp()),
    ...commands.flatMap(section),
  ];
}

export function programs() {
  const output = new Output({ argv: [], columns: 80 }, {});
  return { past: pastProgram(output, null, ''), upd: updProgram(output, {}, '') };
}

export function commandReference() {
  const { past, upd } = programs();
  const parts = [INTRODUCTION, ...chapter(past, pastOptions()), ...chapter(upd, updOptions())];
  return format(parts.join('\n\n'), { parser: 'markdown' });
}
