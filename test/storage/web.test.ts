// A folder behind a static web server, read with no credentials.

import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { refused } from '../commands/helpers.ts';
import { gitOn } from '../git/git-user.ts';
import { commitEveryKind } from '../hosts/helpers.ts';
import { addHistory, FILES } from '../shallow/long-history.ts';
import { noise } from '../support/noise.ts';
import { logsIn, teamOnFolder } from './folders.ts';

/** `/moved/…` redirects to `/site/…`, and every third request is told to come back later. */
async function serve(folder: string, { lists, read = [] }: { lists: boolean; read?: string[] }) {
  let requests = 0;
  const server = createServer(({ url = '' }, reply) => {
    if (++requests % 3 === 0) return reply.writeHead(503).end();
    if (url.startsWith('/loop')) return reply.writeHead(302, { location: url }).end();
    if (url.startsWith('/moved'))
      return reply.writeHead(301, { location: url.replace('moved', 'site') }).end();
    const path = join(folder, decodeURIComponent(url.replace(/^\/site/, '')));
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    if (!stats || (stats.isDirectory() && !lists)) return reply.writeHead(404).end();
    read.push(basename(path));
    if (stats.isFile())
      return reply.writeHead(200, { 'content-length': stats.size }).end(fs.readFileSync(path));
    return reply.end(
      ['..', ...fs.readdirSync(path)].map((name) => `<a href="./${name}">x</a>`).join(''),
    );
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void (server.close(), server.closeAllConnections()));
  return `http://127.0.0.1:${server.address()!.port}`;
}

test.each([
  ['lists its folders', true],
  ['serves only files', false],
])('a stranger checks out and updates from a server that %s', async (_, lists) => {
  const { alice, path, computer } = await teamOnFolder();
  await commitEveryKind(alice);
  const [server, stranger] = [await serve(path, { lists }), await computer('stranger')];
  if (!lists) {
    expect((await stranger.attempt('checkout', `${server}/site`, '.')).error.hint).toContain(
      '--web',
    );
    await alice.past('host', 'add', `folder:${path}`, '--web');
  }
  await stranger.past('checkout', `${server}/moved/`, '.');
  expect(stranger.tree()).toEqual(alice.tree());
  await alice.commit({ 'a.txt': 'later\n' });
  expect((await stranger.past('update')).err).toBe('');
  expect(stranger.tree()).toEqual(alice.tree());
  expect(await stranger.json('verify', '--hosts')).toMatchObject({ underReplicated: 0 });
  const clone = await (await gitOn(await computer('ci'))).clone(`past::${server}/site`, 'clone');
  expect(clone.tree()).toEqual(alice.tree());
});

test('a shallow checkout reads no old log file, by the listing or by the index', async () => {
  const { alice, path, computer } = await teamOnFolder();
  await alice.commit({ ...FILES, 'big.bin': noise(1_100_000) });
  await addHistory(alice, 32);
  const old = logsIn(path).map((file) => basename(file));
  await alice.commit({ 'a.txt': 'beyond the checkpoint\n' });
  for (const lists of [true, false]) {
    if (!lists) await alice.past('host', 'add', `folder:${path}`, '--web');
    const read: string[] = [];
    const [server, ci] = [await serve(path, { lists, read }), await computer(`ci-${lists}`)];
    await ci.past('checkout', `${server}/site`, '.', '--depth', '1');
    await alice.commit({ 'a.txt': `${lists}\n` });
    expect((await ci.past('update')).err).toBe('');
    expect([ci.project.isShallow, ci.tree()]).toEqual([true, alice.tree()]);
    expect([read.includes('index'), old.filter((name) => read.includes(name))]).toEqual([
      !lists,
      [],
    ]);
    await ci.past('deepen');
    expect(read).toEqual(expect.arrayContaining(old));
    expect(await ci.json('log', '--all')).toEqual(await alice.json('log', '--all'));
  }
});

test('a member cannot publish there, and is told where to', async () => {
  const { alice, path, computer } = await teamOnFolder();
  const [server, bob] = [await serve(path, { lists: true }), await computer('bob')];
  await alice.past('member', 'add', 'bob', bob.key);
  await refused(bob, 'host-unreachable', 'checkout', `${server}/loop`, '.');
  const { error } = await bob.attempt('checkout', server.replace('//', '//bob:hunter2@'), '.');
  expect([error.code, JSON.stringify(error).includes('hunter2')]).toEqual(['bad-url', false]);
  await bob.past('checkout', `${server}/site`, '.');
  bob.write({ 'a.txt': 'bob\n' });
  expect((await bob.past('commit', '-m', 'Bob')).err).toMatch(
    /can only be read.*\nhint: .*folder:PATH/,
  );
  expect(await bob.json('sync', `folder:${path}`)).toMatchObject({ published: 1 });
  await bob.past('checkout', `${server}/site`, '../second');
  expect(await bob.commit({ 'a.txt': 'again\n' })).toMatchObject({ published: true });
});
