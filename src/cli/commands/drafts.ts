import { Option } from 'commander';
import { publish, type PublishOptions } from '../../operations/drafts/publish.ts';
import { abortReplay } from '../../operations/drafts/replay.ts';
import { dropParked, listDrafts, squash, uncommit } from '../../operations/drafts/rewrite.ts';
import { inWorkdir } from '../../session/session.ts';
import { count, firstLine, list } from '../../system/phrases.ts';
import { publication, showMove } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { paragraphs } from '../commit-message.ts';
import type { Paint } from '../output.ts';

const draftLine = ({ name, message }: { name: string; message: string }, paint: Paint) =>
  `${paint.yellow(name)} ${firstLine(message)}`;

export function publishCommand(cli: Cli): void {
  const { output } = cli;
  const alone = ['squash', 'message', 'branch', 'force', 'continue'];
  cli
    .command('publish', "replay your drafts on the branch's head, and publish them", [
      'past publish',
      'past publish --squash -m "Add the index"',
    ])
    .option('--squash', 'publish them as one version')
    .addOption(
      new Option('-m, --message <TEXT>', 'the message of that one version')
        .argParser(paragraphs)
        .implies({ squash: true }),
    )
    .option('--branch <NAME>', 'publish them as they are, onto a new branch')
    .option('--force', "publish in spite of others' file locks")
    .option('--continue', 'go on after resolving a conflict, as a plain publish does too')
    .addOption(
      new Option('--abort', 'after a conflict, go back to the drafts as they were').conflicts(
        alone,
      ),
    )
    .action(async ({ abort, ...options }: PublishOptions & { abort?: boolean }) => {
      if (abort) return runAbort(cli);
      const result = await cli.run((session) => publish(session, options));
      await showMove(output, result, ({ versions, branch, published, stopped }) => {
        if (stopped) return stoppedLine(stopped);
        if (versions.length === 0) return 'The branch has all that the drafts changed.';
        return `Committed ${list(versions.map(({ name }) => name))} on ${branch} (${publication(published)}).`;
      });
      if (result.stopped) output.hint(`nothing was published; ${result.stopped.hint}`);
    });
}

export function stoppedLine({ message, left }: { message: string; left: number }): string {
  return `Stopped at the draft '${firstLine(message)}'${left > 1 ? `, with ${left - 1} more to go` : ''}.`;
}

export async function runAbort(cli: Cli): Promise<void> {
  const result = await cli.run((session) => inWorkdir(session, abortReplay));
  await showMove(cli.output, result, () => 'The drafts and your edits are as they were.');
}

export function draftCommands(cli: Cli): void {
  const { output } = cli;
  cli
    .command('drafts', 'list the versions that only this working directory has', ['past drafts'])
    .option('--drop <REV>', 'forget drafts that were left behind, named by the newest of them')
    .action(async ({ drop }: { drop?: string }) => {
      const result = await cli.run((session) =>
        drop === undefined ? listDrafts(session) : dropParked(session, drop),
      );
      await output.result(result, {
        *lines({ drafts, parked }, paint) {
          if (drafts.length === 0) yield 'No drafts here.';
          for (const draft of drafts) yield draftLine(draft, paint);
          for (const one of parked) {
            yield `Left behind on ${paint.green(one.branch)}; \`past update -r ${one.drafts[0]?.name}\` goes back:`;
            for (const draft of one.drafts) yield `  ${draftLine(draft, paint)}`;
          }
        },
      });
    });

  cli
    .command('squash [REV]', 'make one draft of them all, or of those from REV on', [
      'past squash -m "Add the index"',
      'past squash @~1',
    ])
    .option('-m, --message <TEXT>', 'the message (default: all of theirs)', paragraphs)
    .action(async (revision: string | undefined, { message }: { message?: string }) => {
      await output.result(await cli.run((session) => squash(session, { revision, message })), {
        lines: ({ version, squashed }) => [
          `Squashed ${count(squashed, 'draft')} into ${version.name}.`,
        ],
      });
    });

  cli
    .command(
      'uncommit [REV]',
      'turn the newest draft, or those from REV on, back into uncommitted changes',
      ['past uncommit'],
    )
    .action(async (revision: string | undefined) => {
      await output.result(await cli.run((session) => uncommit(session, { revision })), {
        lines: ({ uncommitted }, paint) =>
          uncommitted.map((draft) => `Uncommitted ${draftLine(draft, paint)}`),
      });
    });
}
