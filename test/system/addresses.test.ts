import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { eventually } from '../support/machines.ts';
import { Lan } from './lan.ts';

/** alice hosts at `at`, and bob is added by his key, so that the roster keeps its first format. */
async function sharedAt(lan: Lan, at: string) {
  const [alice, bob] = ['alice', 'bob'].map((name) => lan.laptop(name));
  await alice.past('init', '--name', 'alice');
  await alice.commit({ 'notes.txt': 'first\n' });
  await alice.past('member', 'add', 'bob', (await bob.json('whoami')).key);
  const { url } = await alice.json('share', '--at', at);
  await bob.past('checkout', url, '.');
  return { alice, bob, url };
}

test('a host and its callers follow its name to another address', async () => {
  const lan = new Lan('10.1.0.');
  lan.name({ 'office.test': '10.1.0.2' });
  const { alice, bob } = await sharedAt(lan, 'office.test');
  await bob.upd('start', '--no-lan');
  alice.ip('address add 10.1.0.50/24 dev eth0');
  await eventually('the new address', () => alice.daemonLog().includes('10.1.0.50'));

  // The old address stays hers, so only the name says that the host should move.
  const capture = await lan.capture();
  lan.name({ 'office.test': '10.1.0.50' });
  const answered = 'src 10.1.0.50 and tcp src port 4780 and tcp[tcpflags] & tcp-syn != 0';
  await eventually('a call to the new address', () => capture.packets(answered).length > 0);
  expect(await bob.commit({ 'bob.txt': 'moved\n' })).toMatchObject({ published: true });
});

test('a host at an IPv6 address is shared by URL, and a daemon that wakes catches up', async () => {
  const lan = new Lan('fd00:1::');
  const { alice, bob, url } = await sharedAt(lan, 'FD00:1:0::2');
  expect(url).toMatch(/^past:\/\/\[fd00:1::2\]:4780[,/]/);
  expect(await bob.commit({ 'bob.txt': 'one\n' })).toMatchObject({ published: true });
  const { hosts } = await bob.json('host', 'list');
  expect(hosts).toMatchObject([{ host: (await alice.json('whoami')).key, reachable: true }]);

  // A host that is no member is found by its card, and then carries the project alone.
  const server = lan.laptop('server');
  await server.upd('allow', url);
  const { host } = await server.upd('start', '--host', '[fd00:1::4]:5000');
  expect((await alice.past('host', 'add', host)).err).toContain('listed by its key alone');
  await bob.past('sync');
  await alice.past('host', 'remove', (await alice.json('whoami')).key);
  await alice.upd('stop');
  expect(await bob.commit({ 'bob.txt': 'two\n' })).toMatchObject({ published: true });

  const { pid } = await bob.upd('start');
  process.kill(pid, 'SIGSTOP');
  await alice.past('update');
  await Promise.all([alice.commit({ 'notes.txt': 'while he slept\n' }), sleep(11_000)]);
  process.kill(pid, 'SIGCONT');
  await eventually('it to notice', () => bob.daemonLog().includes('this computer has woken'));
  await bob.receives('alice:2');
});
