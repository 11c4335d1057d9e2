import { Option } from 'commander';
import { commit, type CommitOptions, previewCommit } from '../../operations/working/commit.ts';
import { PastError } from '../../system/past-error.ts';
import { askHunks } from '../ask-hunks.ts';
import { publication, showMove } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { editedMessage, givenMessage, type MessageOptions, paragraphs } from '../commit-message.ts';
import { hookFor, runHook, settingHere } from '../hooks.ts';

interface Flags extends MessageOptions, CommitOptions {
  patch?: boolean;
  dryRun?: boolean;
  edit?: boolean;
  verify?: boolean;
}

export function commitCommand(cli: Cli): void {
  cli
    .command('commit [PATH...]', 'make a version of the changes to tracked files, and publish it', [
      'past commit -m "Fix the title"',
      'past commit -A -m "Add the images"',
      'past commit --draft -m "Half an index"',
      'past commit -p',
      'past commit --branch idea intro.md',
    ])
    .alias('ci')
    .option('-m, --message <TEXT>', 'the message (default: ask in your editor)', paragraphs)
    .addOption(
      new Option(
        '-F, --file <FILE>',
        'read the message from a file, or - for standard input',
      ).conflicts('message'),
    )
    .option('-A, --all', 'also add new files and remove missing ones')
    .option('--draft', 'keep it to yourself until `past publish`')
    .option('--no-draft', 'publish it, even if the setting commit.draft is true')
    .option('--amend', 'add the changes to the newest draft, or only change its message')
    .option('-p, --patch', 'choose hunk by hunk what to commit')
    .option('--dry-run', 'only show what would be committed')
    .addOption(
      new Option(
        '--no-edit',
        'take the message of the amended draft, the merge or the cherry-pick',
      ).conflicts(['message', 'file']),
    )
    .option('-n, --no-verify', 'do not run the pre-commit hook')
    .option('--branch <NAME>', 'commit onto a new branch, even if you are not up to date')
    .option('--allow-secrets', 'let -A add files that look like private keys or .env files')
    .option('--force', "commit in spite of others' file locks and leftover conflict markers")
    // Git's -a is what a commit does here anyway.
    .addOption(new Option('-a').hideHelp())
    .action((paths: string[], options: Omit<Flags, 'paths'>) =>
      runCommit(cli, { paths, ...options }),
    );
}

export async function runCommit(cli: Cli, flags: Flags): Promise<void> {
  const { output } = cli;
  const given = await givenMessage(cli, flags);
  const isSimple = given !== undefined && !flags.patch && !flags.dryRun;
  const quiet = { warn() {}, progress: output.progress.bind(output), signal: output.signal };
  // With nothing to ask and nothing to run, the store is opened only once.
  const first = await cli.run(async (session) => {
    const options = {
      ...flags,
      draft: flags.draft ?? settingHere(session, 'commit.draft') === 'true',
    };
    const hook = flags.verify === false || flags.dryRun ? null : hookFor(session, 'pre-commit');
    if (isSimple && !hook) return commit(session, given, options);
    const reporter = flags.dryRun ? session.reporter : quiet;
    const asked = { ...options, pieces: flags.patch, choices: undefined };
    return { options, hook, preview: await previewCommit({ ...session, reporter }, asked) };
  });
  if (!('preview' in first)) return showCommit(cli, first);

  const { hook } = first;
  let { options, preview } = first;
  if (flags.patch) {
    const chosen = (options = { ...options, choices: await askHunks(output, preview.pieces) });
    if (chosen.choices.length === 0) {
      throw new PastError(
        'act',
        'nothing-to-commit',
        'nothing was chosen',
        'answer y to what you want to commit',
      );
    }
    preview = await cli.run((session) => previewCommit({ ...session, reporter: quiet }, chosen));
  }
  const { changes, branch, suggestion } = preview;
  const draft = options.draft || options.amend === true;
  if (flags.dryRun) {
    const summary = `This would be ${draft ? 'a draft' : 'committed'} on ${branch}; nothing was changed.`;
    return showMove(output, { dryRun: true, branch, draft, changes }, () => summary);
  }
  const failure =
    hook && (await runHook(output, hook, { PAST_BRANCH: branch, PAST_DRAFT: String(draft) }));
  if (failure) {
    const hint = 'put right what it reports, or commit with --no-verify';
    throw new PastError('act', 'hook-failed', `${failure}, so nothing was committed`, hint);
  }
  const message =
    given ?? (flags.edit === false ? suggestion : await editedMessage(cli, preview, options));
  return showCommit(cli, await cli.run((session) => commit(session, message, options)));
}

function showCommit({ output }: Cli, result: Awaited<ReturnType<typeof commit>>): Promise<void> {
  return showMove(output, result, ({ version, branch, published, draft }) =>
    draft
      ? `Saved the draft ${version.name} on ${branch}. \`past publish\` shares it.`
      : `Committed ${version.name} on ${branch} (${publication(published)}).`,
  );
}
