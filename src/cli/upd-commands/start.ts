import { type Command, Option } from 'commander';
import {
  parseBind,
  parseContacts,
  parseListenAddress,
  uniqueContacts,
} from '../../format/text-forms.ts';
import type { DaemonControl, DaemonStatus } from '../../operations/daemon/daemon-control.ts';
import type { Hosting, Role } from '../../session/hosting.ts';
import { PastError } from '../../system/past-error.ts';
import { firstContacts } from '../../transport/first-contacts.ts';
import { ABOUT_INTERNET } from '../about-internet.ts';
import { Output } from '../output.ts';
import { withExamples } from '../program.ts';

interface Flags {
  host?: string | false;
  bind?: string;
  behindNat?: boolean;
  roaming?: boolean;
  join?: string[] | false;
  lan?: boolean;
  internet?: boolean;
}

function roleFor({ host, bind, behindNat, roaming }: Flags): Role {
  if (typeof host === 'string') {
    return { ...parseListenAddress(host), bind: bind === undefined ? bind : parseBind(bind) };
  }
  if (bind !== undefined) {
    const hint = 'add --host with the address at which the others reach this computer';
    throw new PastError('usage', 'wrong-call', '--bind goes only with --host', hint);
  }
  if (roaming) return 'roaming';
  return behindNat ? 'behind NAT' : host === false ? 'off' : 'as before';
}

function hostingFor(flags: Flags): Hosting {
  const role = roleFor(flags);
  if (flags.join === undefined) return role;
  return { role, join: uniqueContacts((flags.join || []).flatMap(parseContacts)) };
}

function withFlags(command: Command): Command {
  const behindNat = 'be a host with no public address; callers find it through a host that has one';
  return command
    .option('--host <ADDRESS[:PORT]>', 'be a host, which the others reach at this address')
    .option(
      '--bind <ADDRESS>',
      'the local address to listen on, when a router forwards the public one to it',
    )
    .addOption(new Option('--behind-nat', behindNat).conflicts('host'))
    .addOption(
      new Option('--roaming', 'be a host at whatever address this computer has').conflicts([
        'host',
        'behindNat',
      ]),
    )
    .option('--no-host', 'stop being a host')
    .option(
      '--join <CONTACT>',
      'join the DHT that this host or project URL belongs to; can be repeated',
      (contact: string, earlier: Flags['join']) => [...(earlier || []), contact],
    )
    .option('--no-join', 'forget the contacts that --join gave')
    .option('--lan', 'find members on the local network, and let them reach this computer')
    .option(
      '--no-lan',
      'stop announcing this computer and looking for members on the local network',
    )
    .option('--internet', 'find members anywhere, through a public DHT')
    .option('--no-internet', 'stop using the public DHT');
}

export function startCommands(
  { program, output }: { program: Command; output: Output },
  daemon: DaemonControl,
  showStatus: (status: DaemonStatus) => Promise<void>,
): void {
  const takeFlags = async (flags: Flags) => {
    const [hosting, { lan, internet, roaming }] = [hostingFor(flags), flags];
    if (internet) firstContacts(process.env);
    await daemon.changeNetwork({ lan, internet, open: lan || internet || roaming || undefined });
    if (internet) output.hint(ABOUT_INTERNET);
    return hosting;
  };
  const command = (usage: string, description: string, ...examples: string[]) =>
    withFlags(withExamples(program.command(usage).description(description), ...examples));

  command(
    'start',
    'start in the background, and return when ready; the flags are remembered',
    'upd start',
    'upd start --host 192.0.2.8:4780',
    'upd start --host host.example.org --bind 10.0.0.5',
    'upd start --behind-nat --join 192.0.2.8:4780',
  ).action(async (flags: Flags) => showStatus(await daemon.start(await takeFlags(flags))));

  command('run', 'run in the foreground, for service managers', 'upd run --host 192.0.2.8').action(
    async (flags: Flags) => daemon.run(await takeFlags(flags), showStatus),
  );
}
