import { relative } from 'node:path';
import { Option } from 'commander';
import {
  DEFAULT_EXPIRY,
  invite,
  type Invitee,
  type InviteOptions,
  listInvitations,
  revokeInvitation,
} from '../../operations/members/invite.ts';
import { joinProject } from '../../operations/members/join.ts';
import { PastError } from '../../system/past-error.ts';
import { count } from '../../system/phrases.ts';
import { ABOUT_INTERNET } from '../about-internet.ts';
import { publication } from '../change-lines.ts';
import { Cli } from '../cli.ts';
import { depthOption } from './deepen.ts';

interface Flags extends InviteOptions {
  device?: string;
  list?: boolean;
  revoke?: string;
}

export function inviteCommands(cli: Cli): void {
  const { output } = cli;
  const making = ['device', 'readOnly', 'expires', 'internet', 'upgrade'];
  cli
    .command('invite [NAME]', 'make a code with which someone joins the project', [
      'past invite bob',
      'past invite bob --internet',
      'past invite --device laptop',
    ])
    .addOption(
      new Option('--device <LABEL>', 'make the code for another computer of your own').conflicts(
        'readOnly',
      ),
    )
    .option('--read-only', 'let them read the project, but not commit')
    .option('--expires <TIME>', `how long the code stays valid (default: ${DEFAULT_EXPIRY})`)
    .option('--internet', 'also work across the Internet, through a public DHT; this is remembered')
    .option('--upgrade', 'invite even if some members or hosts must then upgrade Pastwatch')
    .addOption(
      new Option('--list', 'list the invitations that have not been used').conflicts([
        ...making,
        'revoke',
      ]),
    )
    .addOption(new Option('--revoke <NAME>', 'stop a code from working').conflicts(making))
    .action(async (name: string | undefined, { device, list, revoke, ...options }: Flags) => {
      if ([name, device, list, revoke].filter((one) => one !== undefined).length !== 1) {
        const message = 'invite takes a name, or one of --device, --list and --revoke';
        throw new PastError(
          'usage',
          'wrong-call',
          message,
          'to invite someone, run `past invite NAME`',
        );
      }
      if (list) return output.result(await cli.run(listInvitations), { lines: invitationLines });
      if (revoke === undefined)
        return runInvite(
          cli,
          device === undefined ? { name: name ?? '' } : { label: device },
          options,
        );
      return output.result(await cli.run((session) => revokeInvitation(session, revoke)), {
        lines: (result) => [
          `The code for ${result.name} no longer works (${publication(result.published)}).`,
        ],
      });
    });

  cli
    .command(
      'join <CODE> [DIR...]',
      'join a project with a code from `past invite`, and check it out',
      ['past join CODE site', 'past join CODE site --from folder:~/Dropbox/site'],
    )
    .usage('[options] <CODE> [DIR]')
    .option('--from <PLACE>', "where the project's folder or bucket is, for this computer")
    .addOption(depthOption())
    .action(async (first: string, rest: string[], options: { from?: string; depth?: number }) => {
      const result = await cli.run((session) => joinProject(session, [first, ...rest], options));
      await output.result(result, {
        lines: ({ name, version, files, directory, readOnly }) => [
          `Joined as ${name}${readOnly ? ', read-only' : ''}, and checked out ${version?.name ?? 'an empty project'} into ${relative(cli.cwd, directory) || '.'} (${count(files, 'file')}).`,
        ],
      });
      if (result.internet) output.hint(ABOUT_INTERNET);
      await cli.startDaemon();
    });
}

async function runInvite(cli: Cli, invitee: Invitee, options: InviteOptions): Promise<void> {
  const { output } = cli;
  const result = await cli.run((session) => invite(session, invitee, options));
  await output.result(result, { lines: ({ code }) => [code] });
  const [who, lasts] = [
    result.device
      ? 'on the other computer, run'
      : `send ${result.name} this code in private, to run`,
    options.expires ?? DEFAULT_EXPIRY,
  ];
  const command =
    result.folder && !result.bucket ? 'past join CODE --from folder:PATH' : 'past join CODE';
  output.hint(`${who} \`${command}\`; it works once, within ${lasts}`);
  if (options.internet) output.hint(ABOUT_INTERNET);
  else if (result.bucket)
    output.hint('the code names the bucket but has no credentials, so they need their own');
  else if (result.folder)
    output.hint('share the folder with them too; PATH is where it is on their computer');
  else if (!result.internet)
    output.hint(
      'unless a host can be reached from elsewhere, it works only on this network; --internet lifts that',
    );
  output.hint(
    'upd keeps this computer in touch with the others; `upd service --install` starts it at login',
  );
}

function invitationLines({ invitations }: Awaited<ReturnType<typeof listInvitations>>): string[] {
  if (invitations.length === 0) return ['No code is waiting.'];
  return invitations.map(({ name, device, readOnly, expires, expired }) => {
    const kind = device ? ', a computer of yours' : readOnly ? ', read-only' : '';
    return `${name}${kind}: ${expired ? 'expired' : 'good until'} ${expires.slice(0, 16).replace('T', ' ')} UTC`;
  });
}
