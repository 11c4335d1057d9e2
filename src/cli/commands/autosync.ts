import { autosync } from '../../operations/autosync/autosync.ts';
import type { Cli } from '../cli.ts';

export function autosyncCommand(cli: Cli): void {
  const { output } = cli;
  cli
    .command('autosync', 'have upd commit and update this folder by itself', [
      'past autosync',
      'past autosync --off',
    ])
    .option('--off', 'stop doing so')
    .action(async (options: { off?: boolean }) => {
      const result = await cli.run((session) => autosync(session, options));
      if (result.autosync) await cli.startDaemon();
      await output.result(result, {
        lines: ({ folder, autosync: isOn, changed }) => [
          isOn
            ? `${folder} ${changed ? 'now' : 'already'} syncs itself: every change is published once it settles.`
            : `${folder} ${changed ? 'no longer syncs' : 'was not syncing'} itself.`,
        ],
      });
      if (result.autosync)
        output.hint('`upd log` shows what it does, and `past autosync --off` stops it');
    });
}
