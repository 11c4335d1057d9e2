import { listPurges, purge, type PurgeOptions } from '../../operations/purge/purge.ts';
import { checkAdmin } from '../../session/change-roster.ts';
import { currentProject } from '../../session/session.ts';
import { formatSize } from '../../system/amounts.ts';
import { PastError } from '../../system/past-error.ts';
import { count, list } from '../../system/phrases.ts';
import type { Cli } from '../cli.ts';
import { shortTime } from '../version-lines.ts';

type Flags = Omit<PurgeOptions, 'paths'> & { yes?: boolean; list?: boolean };
type Outcome = Awaited<ReturnType<typeof purge>>['result'];

const VERSIONS_SHOWN = 5;
const CHANGE_IT =
  'a secret that was committed must still be changed, since anyone may have copied it';

export function purgeCommand(cli: Cli): void {
  const { output } = cli;
  cli
    .command('purge [PATH...]', "erase a file's content from the history, on every computer", [
      'past purge .env',
      'past purge -r alice:7 config.yml',
      'past purge --dry-run videos/',
      'past purge --list',
    ])
    .option('-r, --revision <REV>', 'erase only what this version, or revision number, has there')
    .option('--keep-copies', 'keep any revision whose bytes another file has too')
    .option('-n, --dry-run', 'only show what would be erased')
    .option('-y, --yes', 'do not ask')
    .option('--list', 'show who has purged what')
    .action(async (paths: string[], flags: Flags) => {
      if (flags.list === (paths.length > 0 || undefined)) {
        const hint = 'run `past purge PATH`, or `past purge --list` alone';
        throw new PastError('usage', 'wrong-call', 'purge takes either paths or --list', hint);
      }
      if (flags.list) return printPurges(cli);
      const options = { ...flags, paths };
      const agreed = flags.dryRun || flags.yes ? undefined : await confirm(cli, options);
      const { result } = await cli.run((one) => purge(one, { ...options, agreed }));
      await output.result(result, { lines: (safe) => (agreed ? [outcome(safe)] : describe(safe)) });
      if (!agreed) advise(cli, result);
      if (!result.dryRun)
        output.hint('each other computer and host erases it when it next hears from the project');
    });
}

/** Gives the token of what its user has agreed to. */
async function confirm(cli: Cli, options: PurgeOptions): Promise<string> {
  const { output } = cli;
  const { token, result } = await cli.run(async (session) => {
    await checkAdmin(session, currentProject(session), 'past purge', 'purge content');
    return purge(session, { ...options, dryRun: true });
  });
  const howToAgree = 'to purge without being asked, add --yes';
  if (output.json) {
    const message = 'a purge cannot be undone, so nothing was purged without --yes';
    throw new PastError('usage', 'cancelled', message, howToAgree);
  }
  await output.result(result, { lines: describe });
  advise(cli, result);
  const answer = await output.terminal.ask('Erase this for every member, for good? [y/N] ');
  if (/^y(es)?$/i.test(answer?.trim() ?? '')) return token;
  throw new PastError(
    answer === null ? 'usage' : 'act',
    'cancelled',
    'nothing was purged',
    howToAgree,
  );
}

function outcome({ purged, bytes, dryRun }: Outcome): string {
  return `${dryRun ? 'Would erase' : 'Erased'} ${count(purged.length, 'revision')} (${formatSize(bytes)}).`;
}

function* describe(result: Outcome): Generator<string> {
  for (const path of new Set(result.purged.map((one) => one.path))) {
    const own = result.purged.filter((one) => one.path === path);
    const names = own.map(({ version }) => version.name);
    const note = own.every(({ copy }) => copy) ? ' (another file, with the same bytes)' : '';
    yield `${path}${note}: ${list(names, VERSIONS_SHOWN)}`;
  }
  yield outcome(result);
}

function advise({ output }: Cli, { purged, inHeads, dryRun }: Outcome): void {
  if (dryRun && purged.some(({ copy }) => copy))
    output.hint('to leave the other files as they are, add --keep-copies');
  if (inHeads.length > 0) {
    output.warn(
      `the newest version still has ${list(inHeads)}: a new checkout gets a placeholder, and working files keep their bytes`,
      'run `past rm PATH` and commit, so that `past update` removes it everywhere',
    );
  }
  output.warn(CHANGE_IT);
}

async function printPurges(cli: Cli): Promise<void> {
  const { zone } = cli.output.invocation;
  await cli.output.result(await cli.run(listPurges), {
    *lines({ purges }) {
      for (const { by, time, paths, versions } of purges)
        yield `${shortTime(time, zone)} ${by} purged ${list(paths)} from ${count(versions, 'version')}`;
      if (purges.length === 0) yield 'Nothing has been purged.';
    },
  });
}
