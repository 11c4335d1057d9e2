import { fileURLToPath } from 'node:url';
import { type Command, Option } from 'commander';
import { shellWord } from '../../system/phrases.ts';
import { type Manager, MANAGERS, service } from '../../operations/daemon/service.ts';
import type { Output } from '../output.ts';
import { withExamples } from '../program.ts';

export function serviceCommand(program: Command, output: Output, home: string): void {
  withExamples(
    program.command('service').description('print a systemd user unit or a launchd agent'),
    'upd service > ~/.config/systemd/user/upd.service',
    'upd service > ~/Library/LaunchAgents/pastwatch.upd.plist',
  )
    .addOption(new Option('--manager <NAME>', "if not this system's own").choices(MANAGERS))
    .action(async ({ manager }: { manager?: Manager }) => {
      // Every built file is in dist/, which lies beside bin/.
      const upd = fileURLToPath(new URL('../bin/upd.js', import.meta.url));
      const result = service({ manager, home, node: process.execPath, upd });
      await output.result(result, { lines: ({ text }) => [text.trimEnd()] });
      output.hint(`save it as ${shellWord(result.file)}, then run \`upd stop; ${result.enable}\``);
    });
}
