import { type Command, Option } from 'commander';
import { type Call, callThrough } from '../calls/calls.ts';
import { PastError } from '../system/past-error.ts';
import type { Invocation, Terminal } from '../system/terminal.ts';
import type { HomeAccess } from '../session/home.ts';
import { Cli } from './cli.ts';
import { annotateCommand } from './commands/annotate.ts';
import { applyCommand } from './commands/apply.ts';
import { archiveCommand } from './commands/archive.ts';
import { autosyncCommand } from './commands/autosync.ts';
import { bisectCommands } from './commands/bisect.ts';
import { branchCommand } from './commands/branch.ts';
import { bundleCommands } from './commands/bundle.ts';
import { catCommand } from './commands/cat.ts';
import { checkIgnoreCommand } from './commands/check-ignore.ts';
import { cleanCommand } from './commands/clean.ts';
import { grepCommand } from './commands/grep.ts';
import { lsCommand } from './commands/ls.ts';
import { checkCommand } from './commands/check.ts';
import { checkoutCommand } from './commands/checkout.ts';
import { commitCommand } from './commands/commit.ts';
import { configCommand } from './commands/config.ts';
import { deepenCommand } from './commands/deepen.ts';
import { deviceCommands } from './commands/device.ts';
import { diffCommands } from './commands/diff.ts';
import { doctorCommand } from './commands/doctor.ts';
import { draftCommands, publishCommand } from './commands/drafts.ts';
import { gitCommands } from './commands/git.ts';
import { hostCommand } from './commands/host.ts';
import { importCommand } from './commands/import.ts';
import { initCommand } from './commands/init.ts';
import { inviteCommands } from './commands/invite.ts';
import { latestCommand } from './commands/latest.ts';
import { lockCommands } from './commands/lock.ts';
import { logCommand } from './commands/log.ts';
import { memberCommands } from './commands/member.ts';
import { mergeCommands } from './commands/merge.ts';
import { peersCommand } from './commands/peers.ts';
import { purgeCommand } from './commands/purge.ts';
import { resolveCommand } from './commands/resolve.ts';
import { shareCommands } from './commands/share.ts';
import { stashCommands } from './commands/stash.ts';
import { statusCommand } from './commands/status.ts';
import { syncCommand } from './commands/sync.ts';
import { tagCommand } from './commands/tag.ts';
import { trackingCommands } from './commands/tracking.ts';
import { uiCommand } from './commands/ui.ts';
import { undoingCommands } from './commands/undoing.ts';
import { updateCommand } from './commands/update.ts';
import { verifyCommand } from './commands/verify.ts';
import { watchCommand } from './commands/watch.ts';
import { completionCommand } from './completion/completion-command.ts';
import { expandWildcards } from './expand-wildcards.ts';
import { Output } from './output.ts';
import { overview } from './overview.ts';
import { newProgram, runProgram } from './program.ts';

const GROUPS: Record<string, ((cli: Cli) => void)[]> = {
  'Start:': [initCommand, inviteCommands, checkoutCommand, importCommand, shareCommands],
  'Change files:': [
    statusCommand,
    trackingCommands,
    commitCommand,
    undoingCommands,
    stashCommands,
    cleanCommand,
    applyCommand,
  ],
  'Drafts:': [publishCommand, draftCommands],
  'Work together:': [
    updateCommand,
    mergeCommands,
    resolveCommand,
    latestCommand,
    lockCommands,
    syncCommand,
    deepenCommand,
    autosyncCommand,
    peersCommand,
  ],
  'History:': [
    logCommand,
    diffCommands,
    catCommand,
    annotateCommand,
    tagCommand,
    branchCommand,
    uiCommand,
  ],
  'Search:': [lsCommand, grepCommand, bisectCommands, checkIgnoreCommand],
  'Carry history elsewhere:': [bundleCommands, gitCommands, archiveCommand],
  'Look after a project:': [
    memberCommands,
    deviceCommands,
    hostCommand,
    purgeCommand,
    verifyCommand,
    doctorCommand,
  ],
  'Scripts and shells:': [configCommand, checkCommand, watchCommand, completionCommand],
};

interface Globals {
  json?: boolean;
  C?: string;
  offline?: boolean;
  online?: boolean;
  color?: Output['colour'];
  pager?: boolean;
}

export function pastOptions(): Option[] {
  return [
    new Option('--json', 'print one JSON value, for scripts'),
    new Option('-C <DIR>', 'run as if started in DIR'),
    new Option('--offline', 'do not use the network'),
    new Option('--online', 'exit 3 if too few hosts answer, instead of going on'),
    new Option('--color <WHEN>', 'use colour').choices(['auto', 'always', 'never']),
    new Option('--no-pager', 'never use a pager'),
  ];
}

export function pastProgram(
  output: Output,
  access: HomeAccess,
  release: string,
  call = callThrough(access),
): Command {
  const program = newProgram('past', 'Version control with no server.', release);
  const cli = new Cli(program, output, access, call);
  for (const [heading, commands] of Object.entries(GROUPS)) {
    program.commandsGroup(heading);
    for (const register of commands) register(cli);
  }
  const everything = program.helpInformation.bind(program);
  program.helpInformation = (context) =>
    output.invocation.argv.includes('--all') ? everything(context) : overview(program);
  return program.hook('preAction', (_, action) => {
    const levels: Globals[] = [];
    for (let at: Command | null = action; at; at = at.parent) levels.push(at.opts());
    output.json = levels.some(({ json }) => json);
    output.pager = levels.every(({ pager }) => pager !== false);
    output.colour = levels.find(({ color }) => color)?.color ?? 'auto';
    cli.offline = levels.some(({ offline }) => offline);
    cli.online = levels.some(({ online }) => online);
    if (cli.online && cli.offline) {
      const message = '--online and --offline cannot be used together';
      throw new PastError('usage', 'wrong-call', message, 'leave one of them out');
    }
    cli.directory = levels.find(({ C }) => C !== undefined)?.C ?? '.';
    if (process.platform === 'win32') expandWildcards(action, () => cli.cwd);
  });
}

/** Runs one `past` command line, wherever the store is, and gives its exit code. */
export function runPast(
  invocation: Invocation,
  terminal: Terminal,
  access: HomeAccess,
  release: string,
  call?: Call,
): Promise<number> {
  const output = new Output(invocation, terminal);
  return runProgram(pastProgram(output, access, release, call), output, pastOptions);
}
