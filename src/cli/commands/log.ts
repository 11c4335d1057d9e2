import { Option } from 'commander';
import { changeForJson } from '../../operations/history/format-patch.ts';
import { log, type LogEntry, type LogOptions } from '../../operations/history/log.ts';
import { type Cli, wholeNumber } from '../cli.ts';
import { drawGraph } from '../draw-graph.ts';
import type { Paint } from '../output.ts';
import { type PatchFlags, printChanges, styleFor, withPatchFlags } from '../patch-output.ts';
import { fullLines, oneLine } from '../version-lines.ts';

type Flags = LogOptions & PatchFlags & { graph?: boolean; oneline?: boolean; patch?: boolean };

export function logCommand(cli: Cli): void {
  const { output } = cli;
  const graph = new Option(
    '--graph',
    'draw how the versions follow each other; @ is the working one',
  );
  const command = cli
    .command('log [PATH]', 'list versions, newest first; with a path, the revisions of that file', [
      'past log -n 5',
      'past log --all --graph --oneline',
      'past log -p intro.md',
    ])
    .option('--all', 'list every version, not only the working version and its ancestors')
    .addOption(graph.conflicts(['patch', 'stat', 'nameOnly', 'author', 'grep']))
    .option('-n, --limit <N>', 'list at most N', wholeNumber)
    .option('-r, --revision <REV>', 'start from this version or branch')
    .option('--author <TEXT>', "only versions with this in their author's name")
    .option('--grep <TEXT>', 'only versions with this in their message')
    .option('--oneline', 'give each version one line')
    .option('-p, --patch', 'show what each version changed');

  withPatchFlags(command).action(async (word: string | undefined, given: Flags) => {
    // Commander passes `-3` on as a word.
    const isCount = /^-\d+$/.test(word ?? '');
    const [path, flags] = isCount ? [undefined, { ...given, limit: -Number(word) }] : [word, given];
    const style = flags.patch || flags.stat || flags.nameOnly ? styleFor(output, flags) : undefined;
    const { versions, working } = await cli.run((session) =>
      log(session, { ...flags, path, style }),
    );
    const linesOf = (version: LogEntry, paint: Paint) =>
      flags.oneline ? [oneLine(version, paint)] : fullLines(version, paint, output.invocation.zone);

    if (output.json) {
      const plain = versions.map((one) => ({ ...one, files: one.files?.map(changeForJson) }));
      return output.result({ versions: plain, working }, { lines: () => [] });
    }
    if (!style) {
      return output.result(versions, {
        paged: true,
        lines: (safe, paint) =>
          flags.graph
            ? drawGraph(
                safe.map((version, at) => ({
                  id: version.id,
                  follows: follows(version, safe[at + 1]),
                  mark: version.id === working ? paint.green('@') : '○',
                  lines: linesOf(version, paint),
                })),
              )
            : safe.flatMap((version) => linesOf(version, paint)),
      });
    }
    const gap = flags.oneline ? '' : '\n';
    for (const [at, { files = [], ...version }] of versions.entries()) {
      if (at > 0) await output.write(gap);
      await output.result(version, { paged: true, lines: linesOf });
      if (files.length > 0) await output.write(gap);
      await printChanges(output, files, flags);
    }
  });
}

/** A file's revisions skip the versions between them, so they are drawn as a chain. */
function follows(version: LogEntry, next: LogEntry | undefined): string[] {
  const ids = version.path ? [next?.id] : [version.parent, ...version.supersedes];
  return ids.filter((id) => typeof id === 'string');
}
