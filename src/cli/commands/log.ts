import { Option } from 'commander';
import { changeForJson } from '../../operations/history/format-patch.ts';
import { log, type LogEntry, type LogOptions } from '../../operations/history/log.ts';
import { realClock } from '../../system/real-clock.ts';
import { type Cli, wholeNumber } from '../cli.ts';
import { drawGraph } from '../draw-graph.ts';
import { compileFormat } from '../log-format.ts';
import type { Output, Paint } from '../output.ts';
import { type PatchFlags, printChanges, styleFor, withPatchFlags } from '../patch-output.ts';
import { splitAtDashes } from '../split-at-dashes.ts';
import { fullLines, oneLine } from '../version-lines.ts';

/** The first page shows at once, and `upd` serves others in between. */
const VERSIONS_IN_WRITE = 250;

interface Flags extends LogOptions, PatchFlags {
  graph?: boolean;
  oneline?: boolean;
  patch?: boolean;
  format?: string;
  pretty?: string;
  after?: string;
  before?: string;
}

export function logCommand(cli: Cli): void {
  const graph = new Option(
    '--graph',
    'draw how the versions follow each other; @ is the working one',
  );
  const command = cli
    .command(
      'log [PATH...]',
      'list versions, newest first; with a path, the revisions of that file',
      [
        'past log -n 5',
        'past log --all --graph --oneline',
        'past log -p intro.md',
        'past log main..fix/login',
        "past log -S parseDate --since '2 weeks ago' src/",
        "past log --format '%(name) %an %s'",
      ],
    )
    .usage('[options] [REV | RANGE]... [--] [PATH...]')
    .option('--all', 'list every version, not only the working version and its ancestors')
    .addOption(
      graph.conflicts(['patch', 'stat', 'nameOnly', 'wordDiff', 'author', 'grep', 'search']),
    )
    .option('-n, --limit <N>', 'list at most N', wholeNumber)
    .option('-r, --revision <REV>', 'start from this version or branch, or list this range')
    .option('--author <TEXT>', "only versions with this in their author's name")
    .option('--grep <TEXT>', 'only versions with this in their message')
    .option('-S, --search <TEXT>', 'only versions that added or removed this text in a file')
    .option('--since <DATE>', "only versions from then on, such as 2026-03-04 or '2 weeks ago'")
    .option('--until <DATE>', 'only versions up to then')
    .addOption(new Option('--after <DATE>').hideHelp())
    .addOption(new Option('--before <DATE>').hideHelp())
    .option('--children', 'name the versions that follow each one')
    .option('--oneline', 'give each version one line')
    .option('--format <FORMAT>', "print each version by a pattern, such as '%h %an %s'")
    .addOption(new Option('--pretty <FORMAT>').hideHelp())
    .option('-p, --patch', 'show what each version changed');

  withPatchFlags(command).action((all: string[], flags: Flags) => {
    const { since = flags.after, until = flags.before, format = flags.pretty } = flags;
    const layout = format === 'oneline' ? { oneline: true, format: undefined } : { format };
    return printLog(cli, all, { ...flags, since, until, ...layout });
  });
}

async function printLog(cli: Cli, all: string[], flags: Flags): Promise<void> {
  const { output } = cli;
  const format = flags.format === undefined ? undefined : compileFormat(flags.format);
  const options = optionsFor(output, all, flags);
  const { versions, working, narrowedBy, now } = await cli.run(async (session) => ({
    ...(await log(session, options)),
    now: session.home.world.clock.now(),
  }));
  const { zone } = output.invocation;
  const linesOf = (version: LogEntry, paint: Paint) =>
    format?.(version, { paint, zone, now }) ??
    (flags.oneline ? [oneLine(version, paint)] : fullLines(version, paint, zone));

  if (output.json) {
    const plain = versions.map((one) => ({ ...one, files: one.files?.map(changeForJson) }));
    return output.result({ versions: plain, working }, { lines: () => [] });
  }
  if (flags.graph) {
    const isPart = narrowedBy === 'range' || (flags.since ?? flags.until) !== undefined;
    const listed = new Set(versions.map(({ id }) => id));
    // A file's revisions skip the versions between them, so they are drawn as a chain.
    const follows = ({ parent, supersedes }: LogEntry, next: LogEntry | undefined) =>
      (narrowedBy === 'paths' ? [next?.id] : [parent, ...supersedes])
        .filter((id) => typeof id === 'string')
        .filter((id) => !isPart || listed.has(id));
    return output.result(versions, {
      paged: true,
      lines: (safe, paint) =>
        drawGraph(
          safe.map((version, at) => ({
            id: version.id,
            follows: follows(version, safe[at + 1]),
            mark: version.id === working ? paint.green('@') : '○',
            lines: linesOf(version, paint),
          })),
        ),
    });
  }
  if (!options.style) {
    for (let at = 0; at < versions.length; at += VERSIONS_IN_WRITE) {
      await output.result(versions.slice(at, at + VERSIONS_IN_WRITE), {
        paged: true,
        lines: (safe, paint) => safe.flatMap((version) => linesOf(version, paint)),
      });
      output.signal.throwIfAborted();
      await realClock.yieldIfBusy();
    }
    return;
  }
  const gap = flags.oneline || format ? '' : '\n';
  if (versions.length > 0) output.page();
  for (const [at, { files = [], ...version }] of versions.entries()) {
    if (at > 0) await output.write(gap);
    await output.result(version, { lines: linesOf });
    if (files.length > 0) await output.write(gap);
    await printChanges(output, files, flags);
  }
}

function optionsFor(output: Output, all: string[], flags: Flags): LogOptions {
  const { argv, isTerminal } = output.invocation;
  const { words, paths } = splitAtDashes(argv, all);
  // Commander passes `-3` on as a word.
  const isCount = (word: string) => /^-\d+$/.test(word);
  const count = words.findLast(isCount);
  const showsChanges = flags.patch || flags.stat || flags.nameOnly || flags.wordDiff;
  return {
    ...flags,
    words: words.filter((word) => !isCount(word)),
    paths,
    limit: count ? -Number(count) : flags.limit,
    children: flags.children || flags.format?.includes('%(children)'),
    recentFirst: isTerminal.stdout && !output.json,
    style: showsChanges ? styleFor(output, flags) : undefined,
  };
}
