import { Option } from 'commander';
import {
  type HunkMethod,
  resolveHunks,
  type RewrittenHunk,
  type Skipped,
} from '../../operations/working/resolve-hunks.ts';
import { finishTool, planTool, startTool } from '../../operations/working/resolve-with-tool.ts';
import { describeResolved, resolve } from '../../operations/working/resolve.ts';
import { inWorkdir } from '../../session/session.ts';
import { EXIT_CODES, PastError } from '../../system/past-error.ts';
import { count, list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import type { Cli } from '../cli.ts';
import type { Paint } from '../output.ts';

type Flags = Partial<Record<'mine' | 'theirs' | 'hunks' | 'words' | 'tool' | 'showBase', boolean>>;
type Resolved = Awaited<ReturnType<typeof resolve>> & { skipped?: Skipped[] };

const WAYS = ['mine', 'theirs', 'words', 'tool', 'showBase'];

function way(flag: string, description: string): Option {
  const option = new Option(flag, description);
  return option.conflicts(WAYS.filter((name) => name !== option.attributeName()));
}

export function resolveCommand(cli: Cli): void {
  cli
    .command('resolve [PATH...]', 'mark conflicts as resolved; with no path, all of them', [
      'past resolve intro.md',
      'past resolve --theirs logo.png',
      'past resolve --mine --hunks intro.md',
      'past resolve --words',
    ])
    .addOption(way('--mine', 'resolve by taking your side of each file'))
    .addOption(way('--theirs', 'resolve by taking the other side of each file'))
    .option('--hunks', 'with --mine or --theirs, take that side only where lines conflict')
    .addOption(way('--words', 'merge the conflicting lines word by word, and show the result'))
    .addOption(way('--tool', 'run the program in your merge.tool setting on each file'))
    .addOption(way('--show-base', 'only add the original lines to the conflict markers'))
    .action(async (paths: string[], flags: Flags) => {
      const side = flags.mine ? 'mine' : flags.theirs ? 'theirs' : undefined;
      if (flags.hunks && !side) {
        const hint = 'run `past resolve --mine --hunks` or `past resolve --theirs --hunks`';
        throw new PastError('usage', 'wrong-call', '--hunks needs a side to take', hint);
      }
      if (flags.tool) return byTool(cli, paths);
      if (flags.words) return byHunk(cli, paths, 'words');
      if (flags.showBase) return byHunk(cli, paths, 'show-base');
      if (flags.hunks && side) return byHunk(cli, paths, side);
      const result = await cli.run((session) => resolve(session, { paths, side }));
      return cli.output.result(result, { lines: summary });
    });
}

async function byHunk(cli: Cli, paths: string[], method: HunkMethod): Promise<void> {
  const { output } = cli;
  const result = await cli.run((session) => resolveHunks(session, { paths, method }));
  await output.result(result, {
    *lines(shown, paint) {
      if (method === 'words') for (const hunk of shown.hunks) yield* hunkLines(hunk, paint);
      for (const path of new Set(shown.hunks.map((hunk) => hunk.path))) {
        const hunks = count(shown.hunks.filter((hunk) => hunk.path === path).length, 'hunk');
        yield `${DEEDS[method]} in ${hunks} of ${shownPath(path)}.`;
      }
      yield* summary(shown);
    },
  });
  if (method === 'words' && result.hunks.length > 0)
    output.hint(
      'read the result, since words that merge need not make sense; `past undo` takes it back',
    );
  if (method !== 'show-base' && result.skipped.length > 0) output.exitCode = EXIT_CODES.act;
}

const DEEDS: Record<HunkMethod, string> = {
  mine: 'Took your side',
  theirs: 'Took the other side',
  words: 'Merged the words',
  'show-base': 'The base is shown',
};

function* hunkLines(hunk: RewrittenHunk, paint: Paint) {
  yield paint.bold(`${shownPath(hunk.path)}:${hunk.line}`);
  for (const role of ['base', 'mine', 'theirs', 'result'] as const) {
    const lines = hunk[role].length > 0 ? hunk[role] : [paint.dim('(nothing)')];
    for (const [at, line] of lines.entries()) {
      const label = paint.dim((at === 0 ? role : '').padEnd(6));
      yield `  ${label}  ${role === 'result' ? paint.green(line) : line}`;
    }
  }
}

async function byTool(cli: Cli, typed: string[]): Promise<void> {
  const { output } = cli;
  const { command, cwd, paths } = await cli.run((session) => planTool(session, typed));
  const runOn = async (path: string) => {
    const job = await cli.run((session) => startTool(session, path));
    if (typeof job === 'string') return job;
    const env = job.copies;
    const args = /[$%]\{?(BASE|LOCAL|REMOTE|MERGED)\b/.test(command)
      ? []
      : [env.LOCAL, env.MERGED, env.REMOTE];
    const status = await output.terminal.run({ command, args, cwd, env, hasOutput: !output.json });
    return cli.run((session) => finishTool(session, job, status));
  };
  const resolved: string[] = [];
  const skipped: Skipped[] = [];
  for (const path of paths) {
    const reason = await runOn(path);
    if (reason === null) resolved.push(path);
    else skipped.push({ path, reason });
  }
  const result = await cli.run((session) =>
    inWorkdir(session, ({ workdir }) => describeResolved(workdir, resolved)),
  );
  await output.result({ ...result, skipped }, { lines: summary });
  if (skipped.length > 0) output.exitCode = EXIT_CODES.act;
}

function* summary({ resolved, conflicts, markers, skipped = [] }: Resolved) {
  for (const { path, reason } of skipped) yield `Left in ${shownPath(path)}: ${reason}.`;
  for (const path of resolved) if (!markers.includes(path)) yield `Resolved ${shownPath(path)}.`;
  if (markers.length > 0) {
    yield `Conflict markers are still in ${list(markers.map(shownPath))}: edit them out before you commit.`;
  }
  if (conflicts.length > 0) yield `${count(conflicts.length, 'conflict')} left.`;
  else if (markers.length === 0) yield 'No conflicts left.';
}
