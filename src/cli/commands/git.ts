import { READ_LIMITS } from '../../format/limits.ts';
import type { Question, Remote } from '../../operations/git/git-remote.ts';
import type { RefOutcome } from '../../operations/git/judge-update.ts';
import { EXIT_CODES } from '../../system/past-error.ts';
import { count } from '../../system/phrases.ts';
import { publication } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import type { Output, Paint } from '../output.ts';
import { type InputLimit, readText } from '../read-text.ts';

type Outcomes = readonly ({ ref: string } & RefOutcome)[];

/** More new tags than this are only counted. */
const TAGS_LISTED = 10;

// The operations are loaded on use, so that no other command pays for the bridge.
const HELPER_REQUEST: InputLimit = {
  // As JSON, with the ids filled in, a request is a few times as long as Git's lines.
  bytes: 4 * READ_LIMITS.gitText,
  code: 'wrong-call',
  what: 'one request from Git',
  hint: 'push or fetch fewer refs at a time',
};

export function gitCommands(cli: Cli): void {
  const { output } = cli;
  const git = cli.command('git', 'move history to and from a Git repository, without Git', [
    'past git import .',
    'past git export ../site-git',
  ]);

  cli
    .command(
      'import <REPO> [NAME...]',
      "bring in a Git repository's branches and tags, or only those named",
      ['past git import .', 'past git import ../old-site main v1.0'],
      git,
    )
    .option(
      '--force',
      "import a branch even if it does not contain the project's head, and override file locks",
    )
    .action(async (repository: string, names: string[], options: { force?: boolean }) => {
      const { gitImport } = await import('../../operations/git/git-import.ts');
      const result = await cli.run((session) =>
        gitImport(session, { repository, names, ...options }),
      );
      await output.result(result, {
        lines: ({ refs, versions, published }, paint) => [
          ...refLines(refs, paint),
          versions > 0
            ? `Imported ${count(versions, 'version')} (${publication(published)}).`
            : 'No new versions.',
        ],
      });
      const hint = 'run `past git export` on it, merge in Git, and import again; or use --force';
      warnOfRejections(output, result.refs, hint);
      if (!result.upToDate) output.hint('run `past update` to bring the files here up to date');
    });

  cli
    .command(
      'export <REPO>',
      'write the branches and tags into a new or existing Git repository',
      ['past git export ../site-git', 'past git export /srv/git/site.git'],
      git,
    )
    .option('--force', "move the repository's branches and tags even where that drops commits")
    .action(async (repository: string, options: { force?: boolean }) => {
      const { gitExport } = await import('../../operations/git/git-export.ts');
      const result = await cli.run((session) => gitExport(session, repository, options));
      await output.result(result, {
        lines: ({ refs, commits, repository: path }, paint) => [
          ...refLines(refs, paint),
          commits > 0 ? `Exported ${count(commits, 'commit')} to ${path}.` : 'No new commits.',
        ],
      });
      const { NOT_FAST_FORWARD } = await import('../../operations/git/judge-update.ts');
      const diverged = result.refs.some(
        (one) => 'reason' in one && one.reason === NOT_FAST_FORWARD,
      );
      const other = diverged ? 'use --force' : 'clear what is in the way and export again';
      const hint = `each such branch is there as past/NAME: run \`git merge past/NAME\`, or ${other}`;
      warnOfRejections(output, result.refs, hint);
    });

  // Private to `git-remote-past` of the same release.
  git.command('helper', { hidden: true }).action(async () => {
    const { answerHelper } = await import('../../operations/git/git-remote.ts');
    const text = await readText(cli, '-', HELPER_REQUEST);
    const request = JSON.parse(text) as Remote & Question;
    const answer = await cli.run<unknown>((session) => answerHelper(session, request));
    await output.write(JSON.stringify(answer));
  });
}

function refLines(refs: Outcomes, paint: Paint): string[] {
  const newTags = refs.filter(
    ({ ref, status }) => status === 'created' && ref.startsWith('refs/tags/'),
  );
  const counted = new Set(newTags.length > TAGS_LISTED ? newTags : []);
  const lines = refs
    .filter((outcome) => outcome.status !== 'unchanged' && !counted.has(outcome))
    .map((outcome) => {
      const name = outcome.ref.replace(/^refs\/heads\//, '').replace(/^refs\/tags\//, 'tag ');
      const status = outcome.status.padEnd(8);
      return 'reason' in outcome
        ? `${paint.red(status)} ${name}: ${outcome.reason}`
        : `${paint.green(status)} ${name}`;
    });
  return counted.size > 0 ? [...lines, `${paint.green('created ')} ${counted.size} tags`] : lines;
}

function warnOfRejections(output: Output, refs: Outcomes, hint: string): void {
  const rejected = refs.filter(({ status }) => status === 'rejected').length;
  if (rejected === 0) return;
  output.warn(`${count(rejected, 'branch or tag was', 'branches or tags were')} not changed`, hint);
  output.exitCode = EXIT_CODES.act;
}
