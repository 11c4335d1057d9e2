import { describeVia, type PeerInfo, peers } from '../../operations/members/peers.ts';
import type { Cli } from '../cli.ts';
import type { Paint } from '../output.ts';

export function peersCommand(cli: Cli): void {
  const { output } = cli;
  cli
    .command('peers', "list the other members' computers, and how each is reached", ['past peers'])
    .action(async () => {
      const result = await cli.run(peers);
      await output.result(result, { lines: (shown, paint) => peerLines(shown.peers, paint) });
      if (result.peers.length === 0) {
        output.hint('nobody else has joined; `past invite NAME` makes a code for someone');
      }
    });
}

function* peerLines(all: PeerInfo[], paint: Paint): Generator<string> {
  const label = ({ name, host }: PeerInfo) => (host ? `${name} (host)` : name);
  const width = all.reduce((most, one) => Math.max(most, label(one).length), 0);
  for (const one of all) {
    const { reachable, problem, hint, addresses } = one;
    const state =
      reachable === null
        ? `not asked ${paint.dim(addresses.join(' '))}`
        : !reachable
          ? `${paint.red('out of reach:')} ${problem}`
          : problem
            ? `${paint.yellow('in reach, but')} ${problem}`
            : `${paint.green('in reach,')} ${describeVia(one.via)}`;
    yield `${label(one).padEnd(width)}  ${state}`.trimEnd();
    if (hint) yield `${' '.repeat(width)}  ${paint.cyan('hint:')} ${hint}`;
  }
}
