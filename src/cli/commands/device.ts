import { listDevices, removeDevice } from '../../operations/members/device.ts';
import { publication } from '../change-lines.ts';
import { Cli } from '../cli.ts';

export function deviceCommands(cli: Cli): void {
  const { output } = cli;
  const device = cli.command('device', 'list and remove your own computers', ['past device list']);
  cli.command('list', 'list your computers', ['past device list'], device).action(async () => {
    await output.result(await cli.run(listDevices), {
      lines({ devices }, paint) {
        const width = Math.max(...devices.map(({ label }) => label.length));
        return devices.map(
          ({ label, key, current }) =>
            `${label.padEnd(width)} ${paint.dim(key)}${current ? ' this one' : ''}`,
        );
      },
    });
  });
  cli
    .command(
      'remove <LABEL>',
      'permanently remove another of your computers from the project',
      ['past device remove laptop', 'past device remove laptop --after alice@laptop:12'],
      device,
    )
    .option(
      '--after <REV>',
      'also reject everything that the computer did after it made this version',
    )
    .action(async (label: string, options: { after?: string }) => {
      await output.result(await cli.run((session) => removeDevice(session, label, options)), {
        lines: (result) => [
          `Removed the computer ${result.label} (${publication(result.published)}).`,
        ],
      });
    });
}
