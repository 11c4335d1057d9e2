import { READ_LIMITS } from '../../format/limits.ts';
import {
  exportKey,
  importKey,
  mustBeNewFile,
  newKey,
  openBackup,
} from '../../operations/members/key.ts';
import type { ErrorCode } from '../../system/error-codes.ts';
import { PastError } from '../../system/past-error.ts';
import type { Cli } from '../cli.ts';
import { type InputLimit, readText } from '../read-text.ts';

interface Options {
  passphraseFile?: string;
}

const PASSPHRASE_FILE = [
  '--passphrase-file <FILE>',
  'read the passphrase from FILE, instead of PAST_PASSPHRASE or the terminal',
] as const;

const BACKUP: InputLimit = {
  bytes: READ_LIMITS.secret,
  code: 'bad-backup',
  what: 'a key backup',
  hint: 'give the file that `past key export` wrote',
};

const PASSPHRASE: InputLimit = {
  bytes: READ_LIMITS.secret,
  code: 'unreadable-input',
  what: 'a passphrase',
  hint: 'give a file that has only the passphrase in it',
};

export function keyCommands(cli: Cli): void {
  const { output } = cli;
  const key = cli.command(
    'key',
    "back up and restore this computer's key, or make one for a CI job",
    ['past key export key.backup'],
  );

  cli
    .command(
      'export [FILE]',
      'write a backup of the key, encrypted with a passphrase, to FILE or standard output',
      ['past key export key.backup'],
      key,
    )
    .option(...PASSPHRASE_FILE)
    .action(async (file: string | undefined, options: Options) => {
      if (file !== undefined) mustBeNewFile(cli.cwd, file);
      const passphrase = await passphraseFor(cli, options, { confirm: true });
      await output.result(await cli.run((session) => exportKey(session, passphrase, file)), {
        lines: (result) => [result.backup ?? `Wrote the key to ${result.file}.`],
      });
    });

  cli
    .command(
      'import [FILE]',
      "restore this computer's key from a backup in FILE, or on standard input",
      ['past key import key.backup'],
      key,
    )
    .option(...PASSPHRASE_FILE)
    .action(async (file: string | undefined, options: Options) => {
      const identity = await openBackup(await readText(cli, file ?? '-', BACKUP), () =>
        passphraseFor(cli, options),
      );
      await output.result(await cli.run((session) => importKey(session, identity)), {
        *lines(result) {
          yield `This computer's key is ${result.key}.`;
          if (result.replaced) yield `The key that it had is kept in ${result.replaced}.`;
        },
      });
      output.hint('run `past checkout URL` to get a project back, and stop using the old computer');
    });

  cli
    .command(
      'new',
      'print a new key and its secret, for PAST_KEY; nothing is stored',
      ['past key new'],
      key,
    )
    .action(async () => {
      const result = await cli.run(newKey);
      await output.result(result, {
        lines: ({ key, secret }) => [`Key:    ${key}`, `Secret: ${secret}`],
      });
      output.hint(
        `keep the secret in PAST_KEY, and run \`past member add ci ${result.key} --read-only\``,
      );
    });
}

async function passphraseFor(
  cli: Cli,
  { passphraseFile }: Options,
  { confirm = false } = {},
): Promise<string> {
  const { invocation, terminal } = cli.output;
  const fail = (code: ErrorCode, message: string, hint: string) =>
    new PastError('usage', code, message, hint);
  let passphrase =
    passphraseFile === undefined
      ? invocation.env.PAST_PASSPHRASE
      : (await readText(cli, passphraseFile, PASSPHRASE)).split(/\r?\n/)[0];
  if (passphrase === undefined && invocation.isTerminal.stdin) {
    passphrase = await terminal.askSecret('Passphrase: ');
    if (confirm && passphrase && passphrase !== (await terminal.askSecret('Once more: '))) {
      throw fail('passphrases-differ', 'the two passphrases differ', 'run the command again');
    }
  }
  if (passphrase) return passphrase;
  throw fail(
    'no-passphrase',
    'no passphrase was given',
    'type one at a terminal, set PAST_PASSPHRASE, or use --passphrase-file',
  );
}
