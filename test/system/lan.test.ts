import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { parseKey, parseProject } from '../../src/format/text-forms.ts';
import { eventually, start } from '../support/machines.ts';
import { Lan, type Laptop } from './lan.ts';

/** The flags of a TCP header, which follows IPv6's 40 bytes, say only SYN. */
const OPENS_IPV6_CONNECTION = 'ip6[53] == 2';

async function found(alice: Laptop) {
  const { project } = await alice.json('init', '--name', 'alice');
  await alice.commit({ 'notes.txt': 'first\n' });
  return project;
}

const invite = async (alice: Laptop, name: string) => (await alice.json('invite', name)).code;

test('three laptops join by code, all move, and lose their host, and no packet leaves', async () => {
  const lan = new Lan('10.1.0.');
  const [alice, bob, carol] = ['alice', 'bob', 'carol'].map((name) => lan.laptop(name));
  const capture = await lan.capture();
  const project = await found(alice);
  const codes = [await invite(alice, 'bob'), await invite(alice, 'carol')];
  await bob.past('join', codes[0], '.');
  expect((await carol.run('join', codes[0], '.')).err).toContain('already been used');

  // The addresses in carol's code are on another subnet by the time she uses it.
  lan.renumber('10.2.0.');
  await carol.past('join', codes[1], '.');
  await carol.commit({ 'carol.txt': 'joined\n' });
  await Promise.all([alice, bob].map((one) => one.receives('carol:1')));

  lan.renumber('10.3.0.');
  await bob.past('--offline', 'update');
  await bob.commit({ 'bob.txt': 'moved\n' }, '--offline');
  await Promise.all([alice, carol].map((one) => one.receives('bob:1', 30)));

  // These two find each other again with no host to tell them where.
  await alice.kill();
  lan.renumber('10.4.0.');
  await carol.past('update');
  expect(await carol.commit({ 'carol.txt': 'no host\n' })).toMatchObject({ published: false });
  await bob.receives('carol:2', 30);
  await bob.past('update');
  await bob.commit({ 'bob.txt': 'no host either\n' });
  await carol.receives('bob:2', 30);

  await alice.upd('start');
  await alice.receives('bob:2');
  for (const one of [alice, bob, carol]) {
    expect((await one.json('latest')).heads).toMatchObject([{ name: 'bob:2' }]);
    await eventually('all to be published', async () => !(await one.json('status')).unpublished);
  }

  expect(capture.leaving()).toEqual([]);
  expect(capture.packets('udp port 5353').length).toBeGreaterThan(0);
  const seen = capture.bytes().toString('latin1');
  const id = parseProject(project);
  const raw = Buffer.from(id, 'hex').toString('latin1');
  const secrets = [project, id, raw, 'alice', 'carol', 's-laptop', 'notes.txt', ...codes];
  expect(secrets.filter((secret) => seen.includes(secret))).toEqual([]);
  const asked = capture.packets('udp port 5353').join('\n');
  const { key } = await alice.json('whoami');
  for (const form of [key, parseKey(key)]) expect(asked).not.toContain(form.slice(0, 12));

  // The same capture does show a packet that a user sends beyond the LAN.
  await lan.secondHomeOn(bob).run('checkout', `past://10.9.0.2/${project}`, '.');
  expect(capture.leaving()).not.toEqual([]);
});

test('members on a link with only IPv6 join, move, and go on with only link-local addresses', async () => {
  const lan = new Lan('fd00:1::');
  const [alice, bob, carol] = ['alice', 'bob', 'carol'].map((name) => lan.laptop(name));
  await found(alice);
  const capture = await lan.capture();
  await bob.past('join', await invite(alice, 'bob'), '.');
  expect(await bob.commit({ 'bob.txt': 'one\n' })).toMatchObject({ published: true });
  expect(capture.packets('tcp and src fd00:1::3 and dst fd00:1::2')).not.toEqual([]);

  lan.renumber('fd00:2::');
  await bob.commit({ 'bob.txt': 'two\n' }, '--offline');
  await alice.receives('bob:2', 30);

  lan.renumber(null);
  await bob.commit({ 'bob.txt': 'three\n' }, '--offline');
  await alice.receives('bob:3', 30);
  await carol.past('join', await invite(alice, 'carol'), '.');
  expect(carol.read('bob.txt')).toBe('three\n');
  // Linux goes on sending from an IPv6 address that it has lost, until its connections have ended.
  expect(capture.leaving(`not tcp or ${OPENS_IPV6_CONNECTION}`)).toEqual([]);
});

test('a second interface, a second home and a member with no daemon all find the host', async () => {
  const [office, cable] = [new Lan('10.1.0.'), new Lan('10.5.0.')];
  const [alice, bob] = [office.laptop('alice'), cable.laptop('bob')];
  const carol = office.secondHomeOn(alice);
  await found(alice);
  const codes = [await invite(alice, 'bob'), await invite(alice, 'carol')];
  office.renumber('10.2.0.');
  await carol.past('join', codes[1], '.');
  // Her default route stays on the other interface, which her daemon had when it started.
  cable.plugIn(alice, 'eth1');
  await bob.past('join', codes[0], '.');

  await alice.kill();
  cable.renumber('10.6.0.');
  await carol.commit({ 'carol.txt': 'from the second home\n' });
  await bob.receives('carol:1', 30);

  await Promise.all([bob.upd('stop'), alice.upd('start')]);
  cable.renumber('10.7.0.');
  await bob.past('update');
  expect(await bob.commit({ 'bob.txt': 'no daemon\n' })).toMatchObject({ published: true });
});

test('with --no-lan a computer neither asks nor answers, but is still reached', async () => {
  const lan = new Lan('10.1.0.');
  const [alice, bob] = ['alice', 'bob'].map((name) => lan.laptop(name));
  await found(alice);
  const code = await invite(alice, 'bob');
  await alice.upd('start', '--no-lan');
  const capture = await lan.capture();
  await bob.past('join', code, '.');
  expect(await bob.commit({ 'bob.txt': 'one\n' })).toMatchObject({ published: true });

  lan.renumber('10.2.0.');
  expect(await bob.commit({ 'bob.txt': 'two\n' })).toMatchObject({ published: false });
  await alice.run('sync');
  expect(capture.packets('udp port 5353 and src 10.2.0.3')).not.toEqual([]);
  expect(capture.packets('udp port 5353 and (src 10.1.0.2 or src 10.2.0.2)')).toEqual([]);

  await alice.upd('start', '--lan');
  await alice.receives('bob:2', 30);
});

test('a stranger who answers everything and floods the network is never dialled or answered', async () => {
  const lan = new Lan('10.1.0.');
  const [alice, bob, stranger] = ['alice', 'bob', 'mallory'].map((name) => lan.laptop(name));
  await found(alice);
  const code = await invite(alice, 'bob');
  lan.renumber('10.2.0.');
  const capture = await lan.capture();
  const script = fileURLToPath(new URL('noisy-neighbour.js', import.meta.url));
  const { child } = start(
    'ip',
    ['netns', 'exec', stranger.namespace, process.execPath, script],
    {},
  );
  onTestFinished(() => void child.kill());
  await eventually('the flood', () => capture.packets('udp and src 10.2.0.4').length > 1000);
  expect(capture.packets('udp and src 10.2.0.2')).toEqual([]);

  await bob.past('join', code, '.');
  expect(child.exitCode).toBeNull();
  expect(capture.packets('tcp and dst 10.2.0.4')).toEqual([]);
});
