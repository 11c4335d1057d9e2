import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { machine } from '../support/machines.ts';
import { pair } from '../support/team.ts';

const withPassphrase = (PAST_PASSPHRASE: string) => ({ invocation: { env: { PAST_PASSPHRASE } } });

test('a backup brings a member back on a new computer', async () => {
  const { team, bob } = await pair({ 'a.txt': 'a\n' }, { flags: ['--private'] });
  await bob.commit({ 'b.txt': 'b\n' });
  expect(await bob.attempt('key', 'export')).toMatchObject({
    exit: 2,
    error: { code: 'no-passphrase' },
  });
  bob.circumstances = withPassphrase('caf\u00e9 horse');
  const file = join(team.root, 'key.backup');
  await bob.past('key', 'export', file);
  expect(await bob.attempt('key', 'export', file)).toMatchObject({
    exit: 2,
    error: { code: 'file-exists' },
  });
  expect(statSync(file).mode & 0o077).toBe(0);
  const backup = readFileSync(file, 'utf8');
  expect(backup).not.toContain(
    Buffer.from(bob.home.identity.secret.subarray(0, 16)).toString('hex'),
  );

  const fresh = await team.computer('fresh');
  fresh.circumstances = withPassphrase('wrong');
  expect(await fresh.attempt('key', 'import', file)).toMatchObject({
    exit: 4,
    error: { code: 'wrong-passphrase' },
  });
  writeFileSync(file, backup.slice(0, -20));
  expect(await fresh.attempt('key', 'import', file)).toMatchObject({
    exit: 2,
    error: { code: 'bad-backup' },
  });

  // As PowerShell would have saved both.
  const utf16 = (text: string) => Buffer.from(`\ufeff${text.trim()}\r\n`, 'utf16le');
  writeFileSync(file, utf16(backup));
  writeFileSync(`${file}.phrase`, utf16('cafe\u0301 horse'));
  const { key, replaced } = await fresh.json(
    'key',
    'import',
    file,
    '--passphrase-file',
    `${file}.phrase`,
  );
  expect(key).toBe(bob.key);
  expect(readFileSync(replaced, 'utf8')).toContain(
    Buffer.from(fresh.home.identity.secret).toString('hex'),
  );

  await fresh.close();
  await fresh.open();
  await fresh.past('checkout', await team.url(), '.');
  expect((await fresh.commit({ 'c.txt': 'c\n' })).version.name).toBe('bob:2');

  team.admin.circumstances = bob.circumstances;
  expect(await team.admin.attempt('key', 'import', file)).toMatchObject({
    exit: 1,
    error: { code: 'key-in-use' },
  });
});

test('a passphrase typed differently twice writes nothing', async () => {
  const { alice } = await pair({});
  const typed = ['one', 'two'];
  const isTerminal = { stdin: true, stdout: false, stderr: false };
  alice.circumstances = {
    invocation: { isTerminal },
    terminal: { askSecret: async () => typed.shift()! },
  };
  expect(await alice.attempt('key', 'export', 'backup')).toMatchObject({
    exit: 2,
    error: { code: 'passphrases-differ' },
  });
  expect(alice.exists('backup')).toBe(false);
});

test("the key, the store and the daemon's socket are for their owner alone", async () => {
  const alice = machine();
  await alice.upd('start');
  for (const name of ['', 'key', 'store', 'run', 'run/upd.sock']) {
    expect(statSync(join(alice.home, name)).mode & 0o077, name).toBe(0);
  }

  alice.env.PAST_KEY = (await alice.json('key', 'new')).secret;
  expect(await alice.attempt('whoami')).toMatchObject({ exit: 2, error: { code: 'other-key' } });
  alice.env.PAST_KEY = 'nonsense';
  expect(await alice.attempt('whoami')).toMatchObject({ exit: 2, error: { code: 'bad-setting' } });
});
