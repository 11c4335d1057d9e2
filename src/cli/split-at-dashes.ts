/** A command's arguments before `--`, and those after it, which can only be paths. */
export function splitAtDashes(argv: string[], all: string[]): { words: string[]; paths: string[] } {
  const dashes = argv.indexOf('--');
  const first = dashes < 0 ? all.length : Math.max(0, all.length - (argv.length - dashes - 1));
  return { words: all.slice(0, first), paths: all.slice(first) };
}
