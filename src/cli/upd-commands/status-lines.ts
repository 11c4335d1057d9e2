import { formatDuration, formatSize } from '../../system/amounts.ts';
import { computerLabel, count, list } from '../../system/phrases.ts';
import { parseContact } from '../../format/text-forms.ts';
import { scopeOf } from '../../transport/address-scope.ts';
import type { DaemonStatus, ProjectStatus } from '../../operations/daemon/daemon-control.ts';

export function* statusLines(status: DaemonStatus): Generator<string> {
  const { running, pid, host, network, joined, projects } = status;
  yield running ? `upd is running, as process ${pid}.` : 'upd is not running.';
  if (host) yield `Host: ${host}${network?.roaming ? ' (found wherever this computer is)' : ''}`;
  if (network) {
    if (network.moved)
      yield 'This computer no longer has that address. With `upd start --roaming` it needs none.';
    const state = (isOn: boolean) => (isOn ? 'on' : 'off');
    const isAlone = scopeOf(network.addresses.map(parseContact)) === 'computer';
    yield `Members reach this computer at ${list(network.addresses, 3)}${isAlone ? ', which no other computer can' : ''}.`;
    yield `Looking for members: --lan is ${state(network.lan)}, and --internet is ${state(network.internet)}.`;
  }
  for (const { contact, reachable } of joined) {
    yield `Joined: ${contact}${reachable ? '' : ' (not answering)'}`;
  }
  for (const one of projects) {
    const roles = [
      one.hosted && (one.space ? 'hosted' : 'accepted'),
      one.synced && (one.member ? `kept in sync as ${one.member}` : 'kept in sync'),
      one.unpublished > 0 && `${one.unpublished} unpublished`,
    ];
    yield `Project ${one.project}: ${roles.filter(Boolean).join(', ')}`;
    for (const line of hostingLines(one)) yield `  ${line}`;
  }
}

function* hostingLines(status: ProjectStatus): Generator<string> {
  const { space, quota, listed, peers, repair, repairAfterMs } = status;
  if (!space || !repair) return;
  const limit = quota === null ? 'no quota' : `quota ${formatSize(quota)}`;
  yield `Space: ${formatSize(space.bytes)}, ${count(space.blocks, 'block')}, ${limit}`;
  if (!listed) yield "The project's roster does not list this host.";

  const named = (state: string) =>
    peers
      .filter((peer) => peer.state === state)
      .map(({ host, member }) => host.split('@')[1] ?? (member ? computerLabel(member) : host));
  const [up, down, absent] = [named('up'), named('down'), named('absent')];
  if (peers.length > 0) yield `Other hosts: ${up.length} of ${peers.length} up`;
  if (down.length > 0) yield `Down: ${list(down)}`;
  if (absent.length > 0)
    yield `Down for over ${formatDuration(repairAfterMs ?? 0)}: ${list(absent)}`;

  const { lastRound, waiting, fetched, dropped, damaged, problem } = repair;
  const state = waiting > 0 ? `${count(waiting, 'block')} to go` : 'nothing to do';
  const done = `${fetched} fetched, ${dropped} handed over and ${damaged} found damaged so far`;
  if (problem) yield `Repair: held up, since ${problem}`;
  else yield lastRound ? `Repair: ${state}; ${done}` : 'Repair: has not run yet';
}
