import { InvalidArgumentError, Option } from 'commander';
import { deepen } from '../../operations/hosts/deepen.ts';
import { count } from '../../system/phrases.ts';
import { type Cli, wholeNumber } from '../cli.ts';

export const SHALLOW = 'Only the newest history is here: `past deepen` fetches the rest.';

export function depthOption(): Option {
  const description = 'fetch only the newest N versions; older ones come when they are needed';
  return new Option('--depth <N>', description).argParser((typed) => {
    if (wholeNumber(typed) < 1) throw new InvalidArgumentError('It must be 1 or more.');
    return Number(typed);
  });
}

export function deepenCommand(cli: Cli): void {
  cli
    .command('deepen', 'fetch the whole history, after a checkout with --depth', ['past deepen'])
    .action(async () => {
      await cli.output.result(await cli.run(deepen), {
        lines: ({ wasShallow, versions }) => [
          `This computer ${wasShallow ? 'now' : 'already'} has the whole history (${count(versions, 'version')}).`,
        ],
      });
    });
}
