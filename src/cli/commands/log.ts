import { log, type LogOptions } from '../../operations/log.ts';
import { type Cli, wholeNumber } from '../cli.ts';
import { drawGraph } from '../draw-graph.ts';
import { fullLines, oneLine } from '../version-lines.ts';

export function logCommand(cli: Cli): void {
  cli
    .command('log [PATH]', 'list versions, newest first; with a path, the revisions of that file', [
      'past log -n 5',
      'past log --all --graph --oneline',
      'past log intro.md',
    ])
    .option('--all', 'list every version, not only those behind the working version')
    .option('--graph', 'draw how the versions follow each other; @ marks the working version')
    .option('-n, --limit <N>', 'list at most N', wholeNumber)
    .option('-r, --revision <REV>', 'start from this version or branch')
    .option('--oneline', 'give each version one line')
    .action(
      async (
        path: string | undefined,
        options: LogOptions & { graph?: boolean; oneline?: boolean },
      ) => {
        await cli.output.result(await cli.run((session) => log(session, { ...options, path })), {
          paged: true,
          lines({ versions, working }, paint) {
            const nodes = versions.map((version, at) => {
              // A file's revisions skip the versions between them, so they are drawn as a chain.
              const follows = version.revision
                ? [versions[at + 1]?.id]
                : [version.parent, ...version.supersedes];
              return {
                id: version.id,
                follows: follows.filter((id) => typeof id === 'string'),
                mark: version.id === working ? paint.green('@') : '○',
                lines: options.oneline ? [oneLine(version, paint)] : fullLines(version, paint),
              };
            });
            return options.graph ? drawGraph(nodes) : nodes.flatMap(({ lines }) => lines);
          },
        });
      },
    );
}
