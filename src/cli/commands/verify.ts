import { verify, type VerifyOptions } from '../../operations/health/verify.ts';
import { EXIT_CODES } from '../../system/past-error.ts';
import { count } from '../../system/phrases.ts';
import type { Cli } from '../cli.ts';
import { safetyLines } from '../safety-lines.ts';
import { SHALLOW } from './deepen.ts';

export function verifyCommand(cli: Cli): void {
  const { output } = cli;
  cli
    .command('verify', 'check that the local store is sound and has lost nothing', [
      'past verify',
      'past verify --hosts',
      'past verify --repair',
    ])
    .option('--hosts', 'also count the records and blocks that are on too few hosts')
    .option('--repair', 'mend what is damaged here, from the hosts')
    .option('--from <URL>', 'repair from the hosts at this URL')
    .action(async (options: VerifyOptions) => {
      const result = await cli.run((session) => verify(session, options));
      await output.result(result, {
        *lines(shown, paint) {
          const { ok, problems, repaired, setAside, notices, checked } = shown;
          if (repaired.length > 0) yield `Repaired ${count(repaired.length, 'problem')}.`;
          for (const problem of problems.slice(0, 20)) yield `${paint.red('damaged:')} ${problem}`;
          for (const notice of notices) yield `${paint.yellow('note:')} ${notice}`;
          for (const reason of setAside) yield `${paint.yellow('set aside:')} ${reason}`;
          const what = `${count(checked.versions, 'version')}, ${count(checked.records, 'record')} and ${count(checked.blocks, 'block')}`;
          yield `Checked ${what}: ${ok ? 'all sound' : count(problems.length, 'problem')}.`;
          if (shown.shallow) yield SHALLOW;
          if (shown.underReplicated !== null) yield* safetyLines(shown);
        },
      });
      if (result.underReplicated) output.hint('`past sync --repair` fills every host that is up');
      if (result.ok) return;
      output.hint(
        options.repair || options.from
          ? 'keep this home as it is; meanwhile, a checkout with another PAST_HOME has all that was published'
          : 'run `past verify --repair` to mend it from the hosts',
      );
      output.exitCode = EXIT_CODES.trust;
    });
}
