import {
  type BisectStep,
  judge,
  resetBisect,
  resumeBisect,
  startBisect,
  type Verdict,
} from '../../operations/bisect/bisect.ts';
import { topOf } from '../../session/session.ts';
import { EXIT_CODES, PastError } from '../../system/past-error.ts';
import { list, shellWord } from '../../system/phrases.ts';
import { bisectLine } from '../bisect-lines.ts';
import { showMove } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { isFolder } from '../current-folder.ts';

const CANNOT_TEST = 125;
const HOW_TO_END = '`past bisect reset` goes back to where you began';

export function bisectCommands(cli: Cli): void {
  const parent = cli.command('bisect', 'find the version that brought in a fault', [
    'past bisect start main v1',
    'past bisect run npm test',
    'past bisect reset',
  ]);
  const command = (usage: string, description: string, example: string) =>
    cli.command(usage, description, [`past bisect ${example}`], parent);
  const mark = async (verdict: Verdict, revisions: string[]) =>
    showLast(cli, await cli.run((session) => judge(session, verdict, revisions)));

  command(
    'start [BAD] [GOOD...]',
    'start, and move to the first version to test',
    'start main v1',
  ).action(async (bad: string | undefined, good: string[]) => {
    const revisions = bad === undefined ? [] : [bad, ...good];
    await showLast(cli, await cli.run((session) => startBisect(session, revisions)));
  });
  command('good [REV...]', 'say that this version lacks the fault', 'good')
    .alias('old')
    .action((revisions: string[]) => mark('good', revisions));
  command('bad [REV]', 'say that this version has the fault', 'bad')
    .alias('new')
    .action((revision?: string) => mark('bad', revision === undefined ? [] : [revision]));
  command('skip [REV...]', 'say that this version cannot be tested', 'skip').action(
    (revisions: string[]) => mark('skip', revisions),
  );
  command(
    'run <COMMAND...>',
    'let a command judge: exit 0 is good, 125 skips, and 1 to 124 are bad',
    'run npm test',
  )
    .passThroughOptions()
    .action((words: string[]) => run(cli, words));
  command('reset [REV]', 'end the bisect, and go back to where it began', 'reset').action(
    async (revision?: string) => {
      const result = await cli.run((session) => resetBisect(session, revision));
      await show(cli, result, ({ reset, version, branch }) =>
        reset ? `Back at ${version?.name} on ${branch}.` : 'No bisect is under way.',
      );
    },
  );
}

async function run(cli: Cli, [program = '', ...args]: string[]): Promise<void> {
  const { output, cwd } = cli;
  // The user's folder may be missing from some of the versions.
  cli.directory = await cli.run(topOf);
  // One word alone is a line for the shell.
  const command = args.length > 0 ? shellWord(program) : program;
  let step = await cli.run(resumeBisect);
  while (step.next && step.conflicts.length === 0) {
    const { name, id } = step.next;
    if (!output.json) await show(cli, step, describeStep);
    const hasFolder = isFolder(cwd);
    if (!hasFolder) output.warn(`${name} is skipped, since it does not have this folder`);
    const status = hasFolder
      ? await output.terminal.run({ command, args, cwd, hasOutput: !output.json })
      : CANNOT_TEST;
    output.signal.throwIfAborted();
    const verdict = verdictOf(status, program, name);
    step = await cli.run((session) => judge(session, verdict, [id]));
  }
  await showLast(cli, step);
}

function verdictOf(status: number | null, program: string, version: string): Verdict {
  if (status === 0) return 'good';
  if (status === CANNOT_TEST) return 'skip';
  if (status !== null && status > 0 && status < CANNOT_TEST) return 'bad';
  const what =
    status === 126 || status === 127
      ? 'could not be run'
      : status === null
        ? 'was ended by a signal'
        : `exited ${status}`;
  const message = `${program} ${what} at ${version}, which says nothing about that version`;
  const hint =
    'mend the command and run this again, or judge it with `past bisect good`, `bad` or `skip`';
  throw new PastError('act', 'bisect-failed', message, hint);
}

function describeStep(step: BisectStep): string {
  const { first, next, subject, candidates } = step;
  if (first) return `The first bad version is ${first.name}: ${subject}`;
  if (next) return `${bisectLine(step)}\nNow at ${next.name}: ${subject}`;
  if (candidates.length === 0) return bisectLine(step);
  const names = candidates.map(({ name }) => name);
  return `Only skipped versions are left. The first bad one is among ${list(names, 20)}.`;
}

/** Each step changes many files, so only conflicts are listed. */
function show<T extends Pick<BisectStep, 'changes' | 'conflicts'>>(
  cli: Cli,
  result: T,
  summary: (result: T) => string,
) {
  return showMove(cli.output, cli.output.json ? result : { ...result, changes: [] }, summary);
}

async function showLast(cli: Cli, step: BisectStep): Promise<void> {
  const { output } = cli;
  await show(cli, step, describeStep);
  if (step.candidates.length > 0) output.exitCode = EXIT_CODES.act;
  if (step.first) output.hint(`\`past show ${step.first.name}\` shows it, and ${HOW_TO_END}`);
  else if (step.candidates.length > 0) output.hint(HOW_TO_END);
  else if (!step.next)
    output.hint('name them with `past bisect bad [REV]` and `past bisect good [REV]`');
  else output.hint('test it, then run `past bisect good`, `bad` or `skip`');
}
