import { EXIT_CODES } from '../../core/past-error.ts';
import { count } from '../../core/phrases.ts';
import { verify } from '../../operations/verify.ts';
import type { Cli } from '../cli.ts';
import { safetyLines } from '../safety-lines.ts';

export function verifyCommand(cli: Cli): void {
  const { output } = cli;
  cli
    .command('verify', 'check every hash and signature in the local store', [
      'past verify',
      'past verify --hosts',
    ])
    .option('--hosts', 'also count the records and blocks that are on too few hosts')
    .action(async (options: { hosts?: boolean }) => {
      const result = await cli.run((session) => verify(session, options));
      await output.result(result, {
        *lines(shown, paint) {
          const { ok, problems, setAside, checked } = shown;
          for (const problem of problems) yield `${paint.red('damaged:')} ${problem}`;
          for (const reason of setAside) yield `${paint.yellow('set aside:')} ${reason}`;
          const what = `${count(checked.versions, 'version')}, ${count(checked.records, 'record')} and ${count(checked.blocks, 'block')}`;
          yield `Checked ${what}: ${ok ? 'all sound' : count(problems.length, 'problem')}.`;
          if (shown.underReplicated !== null) yield* safetyLines(shown);
        },
      });
      if (result.underReplicated) output.hint('`past sync --repair` fills every host that is up');
      if (result.ok) return;
      output.hint(
        'keep this home as it is, and check the project out again with another PAST_HOME',
      );
      output.exitCode = EXIT_CODES.trust;
    });
}
