import { fileURLToPath } from 'node:url';
import { type Command, Option } from 'commander';
import type { DaemonControl } from '../../operations/daemon/daemon-control.ts';
import { installService, uninstallService } from '../../operations/daemon/install-service.ts';
import {
  type Manager,
  MANAGERS,
  networkVariables,
  service,
} from '../../operations/daemon/service.ts';
import { realWorld } from '../../store/real-world.ts';
import { shellWord } from '../../system/phrases.ts';
import type { Output } from '../output.ts';
import { withExamples } from '../program.ts';

interface Flags {
  manager?: Manager;
  install?: boolean;
  uninstall?: boolean;
}

export function serviceCommand(program: Command, output: Output, daemon: DaemonControl): void {
  withExamples(
    program.command('service').description('start upd at login, or print the file that does so'),
    'upd service --install',
    'upd service --uninstall',
    'upd service > ~/.config/systemd/user/upd.service',
  )
    .addOption(new Option('--install', 'start upd now, and at each login').conflicts('uninstall'))
    .option('--uninstall', 'no longer start it at login')
    .addOption(
      new Option('--manager <NAME>', "print the file for another system's manager")
        .choices(MANAGERS)
        .conflicts(['install', 'uninstall']),
    )
    .action(async ({ manager, install, uninstall }: Flags) => {
      // Every built file is in dist/, which lies beside bin/.
      const upd = fileURLToPath(new URL('../bin/upd.js', import.meta.url));
      const options = { manager, home: daemon.home, node: process.execPath, upd };
      const context = { world: realWorld, daemon, reporter: output };
      if (install) {
        const variables = networkVariables(process.env);
        await output.result(await installService(context, { ...options, variables }), {
          lines: ({ file }) => [`upd is running, and starts at each login, from ${file}.`],
        });
      } else if (uninstall) {
        await output.result(await uninstallService(context, options), {
          lines: ({ changed }) => [
            changed
              ? 'upd no longer starts at login. If it is running, `upd stop` ends it.'
              : 'upd was not set to start at login.',
          ],
        });
      } else {
        const result = service(options);
        await output.result(result, { lines: ({ text }) => [text.trimEnd()] });
        output.hint(
          `save it as ${shellWord(result.file)}, then run \`upd stop; ${result.enable}\`; \`upd service --install\` does all that`,
        );
      }
    });
}
