import { EXIT_CODES } from '../../system/past-error.ts';
import { count } from '../../system/phrases.ts';
import { patienceIn } from '../../system/settings.ts';
import { doctor } from '../../operations/health/doctor.ts';
import { realWorld } from '../../store/real-world.ts';
import type { Cli } from '../cli.ts';

export function doctorCommand(cli: Cli): void {
  const { output } = cli;
  const command = cli.command(
    'doctor',
    'check the key, store, daemon, hosts and peers, and say how to mend each fault',
    ['past doctor'],
  );
  command.action(async () => {
    const result = await doctor({
      examine: (what) => cli.call('examine', what, cli.origin),
      clock: realWorld.clock,
      signal: output.signal,
      patienceMs: 5 * patienceIn(output.invocation.env),
      node: process.versions.node,
      searchPath: process.env.PATH ?? '',
    });
    await output.result(result, {
      *lines({ findings }, paint) {
        const colours = { ok: paint.green, warning: paint.yellow, fault: paint.red };
        for (const { area, level, message, hint } of findings) {
          yield `${colours[level](level.padEnd(7))} ${area.padEnd(7)} ${message}`;
          if (hint) yield `${' '.repeat(16)}${paint.cyan('hint:')} ${hint}`;
        }
        const faults = findings.filter(({ level }) => level === 'fault').length;
        yield faults > 0 ? `Found ${count(faults, 'fault')}.` : 'Found no fault.';
      },
    });
    if (!result.ok) output.exitCode = EXIT_CODES.act;
  });
}
