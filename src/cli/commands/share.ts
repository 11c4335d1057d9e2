import { share } from '../../operations/hosts/share.ts';
import { url } from '../../operations/hosts/url.ts';
import type { Cli } from '../cli.ts';

const LAN_ONLY =
  'that address works only on this local network; for someone elsewhere, run `past invite NAME --internet`';

export function shareCommands(cli: Cli): void {
  cli
    .command('share', "host the project on this computer's upd, publish it, and print its URL", [
      'past share',
      'past share --at 192.0.2.7',
    ])
    .option(
      '--at <ADDRESS[:PORT]>',
      'the address at which others reach this computer (default: loopback)',
    )
    .action(async (options: { at?: string }) => {
      const result = await cli.run((session) => share(session, options));
      await cli.output.result(result, { lines: (safe) => [safe.url] });
      if (result.loopback && options.at === undefined) {
        cli.output.hint(
          'only this computer can reach that; for others, run `past invite NAME`, or `past share --at ADDRESS`',
        );
      }
      if (result.lanOnly) cli.output.hint(LAN_ONLY);
    });

  cli.command('url', "print the project's URL", ['past url']).action(async () => {
    await cli.output.result(await cli.run(url), { lines: (result) => [result.url] });
  });
}
