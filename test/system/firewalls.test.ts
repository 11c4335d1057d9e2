import { expect, test } from 'vitest';
import { found, Internet, startHost } from './internet.ts';

test('a forwarded port, known by name, serves callers with no UDP and with no TCP', async () => {
  const net = new Internet();
  const [host, alice, job] = [net.behindNat({ forwarded: 4780 }), net.behindNat(), net.site()];
  net.name({ 'host.test': host });
  net.block('udp', alice);
  net.block('tcp', job);

  const project = await found(alice);
  await startHost(host, project, '--host', 'host.test', '--bind', host.inside);
  await alice.past('host', 'add', host.host);
  expect((await alice.commit({ 'notes.txt': 'second\n' })).published).toBe(true);
  const { url } = await alice.json('url');
  expect(url).toBe(`past://host.test:4780/${project}`);

  await job.past('checkout', url, 'by-udp');
  net.heal();
  const office = net.site();
  net.block('udp', office);
  await office.past('checkout', url, 'by-tcp');
  expect(job.read('by-udp/notes.txt')).toBe('second\n');
  expect(office.read('by-tcp/notes.txt')).toBe('second\n');
  expect(net.strayBytes()).toBe(0);
});

test('a daemon sends to a network only once its user has named it', async () => {
  const net = new Internet();
  const site = net.site();
  await startHost(site, null);
  expect(net.strayBytes()).toBe(0);
  await site.upd('start', '--join', '192.0.2.1');
  expect(net.strayBytes()).toBeGreaterThan(0);
});
