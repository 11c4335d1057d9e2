const RESIDENT = ['ui', 'watch', 'doctor', 'completion'];
const TAKES_VALUE = ['-C', '--color'];

/** True for a command that must outlive, or do without, the daemon. Asked before the parser has been loaded. */
export function isResident(argv: string[]): boolean {
  const isCommand = (word: string, at: number) =>
    !word.startsWith('-') && !TAKES_VALUE.includes(argv[at - 1] ?? '');
  return RESIDENT.includes(argv.find(isCommand) ?? '');
}
