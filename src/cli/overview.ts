import type { Command } from 'commander';

/** A working day, in its order. Each line fits 80 columns. */
const EVERYDAY: Record<string, string> = {
  init: 'start a project in this folder',
  'invite NAME': 'print a code with which someone joins it',
  'join CODE [DIR]': 'join a project, and check it out',
  status: 'show what has changed',
  'add PATH': 'track a new file',
  diff: 'show the changes',
  commit: 'make a version and publish it; --draft keeps it to yourself',
  publish: 'share your drafts',
  update: "bring in the others' work",
  'merge [REV]': 'join a fork or a branch',
  resolve: 'mark conflicts as resolved',
  'revert PATH': 'drop uncommitted changes',
  undo: 'take back the last change to your files or drafts',
  log: 'list versions',
  ui: 'browse the project in a web page',
};

const WIDTH = 80;

/** What `past --help` prints: one screen, with the other commands only by name. */
export function overview(program: Command): string {
  const usages = Object.keys(EVERYDAY);
  const shown = new Set(usages.map((usage) => usage.split(' ')[0]));
  const all = program.createHelp().visibleCommands(program);
  const others = all.map((one) => one.name()).filter((name) => !shown.has(name) && name !== 'help');
  const column = Math.max(...usages.map(({ length }) => length)) + 2;
  const wrapped = others
    .sort()
    .join(', ')
    .match(new RegExp(`\\S.{0,${WIDTH - 3}}(?= |$)`, 'g'));
  return [
    'Usage: past [options] COMMAND',
    '',
    program.description(),
    '',
    ...usages.map((usage) => `  ${usage.padEnd(column)}${EVERYDAY[usage]}`),
    '',
    'More commands:',
    ...(wrapped ?? []).map((line) => `  ${line}`),
    '',
    '`past help COMMAND` explains one. `past --help --all` lists them all, and the',
    'options that each takes, such as --json.',
    '',
  ].join('\n');
}
