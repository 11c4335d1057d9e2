// A host that is listed at an address, on a network where nobody can look for it.

import { expect, test } from 'vitest';
import { Lan } from './lan.ts';

async function sharedAndMoved({ running }: { running: boolean }) {
  const lan = new Lan('10.1.0.');
  const [alice, bob] = ['alice', 'bob'].map((name) => lan.laptop(name));
  await alice.past('init', '--name', 'alice');
  await alice.commit({ 'a.txt': 'a\n' });
  await alice.upd('start', '--no-lan');
  const { url, lanOnly } = await alice.json('share', '--at', '10.1.0.2');
  expect(lanOnly).toBe(true);
  await alice.past('member', 'add', 'bob', (await bob.json('whoami')).key);
  await bob.past('checkout', url, '.');
  if (!running) await alice.upd('stop');
  lan.renumber('10.2.0.');
  return { alice, bob };
}

test('a stranded member is told of `past sync URL`, and the new URL works', async () => {
  const { alice, bob } = await sharedAndMoved({ running: true });
  bob.write({ 'a.txt': 'b\n' });
  expect((await bob.past('commit', '-m', 'B')).err).toContain('past sync URL');
  expect((await bob.run('doctor')).out).toContain('past sync URL');
  expect((await bob.past('url')).err).toContain('this URL does not work now');
  expect((await alice.past('doctor')).out).toMatch(/listed at 10.1.0.2:4780, .* now at 10.2/);

  const { url } = await alice.json('url');
  expect(url).toMatch(/^past:\/\/10.2.0.2:\d+\//);
  expect(await bob.json('sync', url)).toMatchObject({ published: 1 });
  expect(await bob.commit({ 'a.txt': 'c\n' })).toMatchObject({ published: true });
});

test('after a restart elsewhere, commands name the stopped upd, and the host is shared anew', async () => {
  const { alice, bob } = await sharedAndMoved({ running: false });
  alice.write({ 'a.txt': 'b\n' });
  expect((await alice.past('commit', '-m', 'B')).err).toContain('run `upd start`');
  expect(await alice.attempt('url')).toMatchObject({ exit: 1, error: { code: 'no-hosts' } });
  expect((await alice.run('doctor')).out).toContain('is no longer there');

  const { url, published } = await alice.json('share', '--at', '10.2.0.2');
  expect([url.split('/')[2], published]).toEqual(['10.2.0.2:4780', true]);
  expect(await bob.json('sync', url)).toMatchObject({ received: 1 });
});
