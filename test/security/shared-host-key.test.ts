import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, hostedProject, type Machine, machine } from '../support/machines.ts';
import { freeAddress } from '../support/ports.ts';

/** The daemon must not be running. It does not carry over where the original hosts. */
function copyOf(original: Machine) {
  const copy = machine();
  const filter = (path: string) => !path.endsWith('settings.json');
  cpSync(original.home, copy.home, { recursive: true, filter });
  cpSync(original.cwd, copy.cwd, { recursive: true });
  return copy;
}

const logOf = async (member: Machine) => (await member.past('log', '--all', '--oneline')).out;

test('a host moves only once the old one is gone, and the old one cannot split the team', async () => {
  const [alice, bob] = [machine(), machine()];
  await alice.past('init', '--name', 'alice');
  await alice.commit({ 'a.txt': 'a\n' });
  const { url } = await alice.json('share', '--at', await freeAddress());
  await alice.past('member', 'add', 'bob', (await bob.json('whoami')).key);
  await bob.past('checkout', url, '.');
  await alice.upd('stop');
  const copy = copyOf(alice);
  await alice.upd('start');

  const refused = { exit: 1, error: { code: 'host-key-in-use' } };
  expect(await copy.attempt('share', '--at', await freeAddress())).toMatchObject(refused);
  expect((await copy.spawn('upd', ['start', '--host', '127.0.0.1:0']).done).code).toBe(1);
  expect((await copy.upd('status')).host).toBe(null);

  // Unlisted, the copy answers its own requests while the roster names the other computer.
  await alice.upd('stop');
  await copy.startHost();
  await copy.commit({ 'unlisted.txt': 'u\n' });
  await alice.upd('start');
  await eventually('it to be passed on', async () => (await logOf(alice)).includes('unlisted.txt'));
  expect(await copy.attempt('share')).toMatchObject(refused);

  await alice.upd('stop');
  await copy.past('share', '--at', await freeAddress());
  await copy.commit({ 'copy.txt': 'c\n' });
  await copy.past('check', '--published');

  // Bob and the old computer know only each other.
  await alice.upd('start');
  await bob.commit({ 'bob.txt': 'b\n' }, '--offline');
  await bob.past('sync');
  const split = { exit: 3, error: { code: 'host-key-shared' } };
  expect(await copy.attempt('check', '--published')).toMatchObject(split);
  await eventually('the daemon to heal it', async () => (await logOf(copy)).includes('bob.txt'));
  await eventually('the copy to reach bob', async () => {
    await bob.past('sync');
    return (await logOf(bob)).includes('copy.txt');
  });
  for (const member of [alice, bob]) {
    const checked = await member.attempt('check', '--published');
    expect(checked).toMatchObject(split);
    expect(checked.error.hint).toContain(member === bob ? url.split('/')[2] : 'this computer');
  }
  expect(await alice.attempt('share')).toMatchObject(refused);

  await alice.upd('start', '--no-host');
  await bob.past('check', '--published');
  await copy.past('check', '--published');
});

test('`host add` tells a second computer from a second address', async () => {
  const { alice, hosts, project } = await hostedProject({ 'a.txt': 'a\n' }, 1);
  const [host] = hosts;
  await host.upd('stop');
  const copy = await copyOf(host).startHost();
  await host.upd('start');
  expect(await alice.attempt('host', 'add', copy.host)).toMatchObject({
    error: { code: 'host-key-in-use' },
  });

  await alice.past('host', 'add', host.host.replace('127.0.0.1', 'localhost'));
  await alice.past('check', '--published');
  await host.upd('stop');
  await alice.past('host', 'add', copy.host);
  await alice.past('check', '--published');

  expect(await host.upd('deny', project.slice(0, 8))).toEqual({ project, wasAccepted: true });
  expect(await alice.upd('allow', project.slice(0, 8))).toMatchObject({ project });
});

test('a second computer that `host add` has refused is not dialled afterwards', async () => {
  const { alice, hosts } = await hostedProject({ 'a.txt': 'a\n' }, 1);
  const [host] = hosts;
  await host.upd('stop');
  const copy = await copyOf(host).startHost();
  await host.upd('start');

  // With no address remembered, the copy is sure to be the first to prove the key.
  const contacts = join(alice.home, 'contacts.json');
  rmSync(contacts);
  expect((await alice.attempt('host', 'add', copy.host)).error.code).toBe('host-key-in-use');
  expect(JSON.parse(readFileSync(contacts, 'utf8')).hosts).not.toContain(copy.host);
  await alice.past('check', '--published');
});
