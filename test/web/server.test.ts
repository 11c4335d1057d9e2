import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, machine } from '../support/machines.ts';
import { solo, Team } from '../support/team.ts';
import { openUi, Site, startUi } from './open-ui.ts';
import { picture } from './sample-project.ts';

const FILES = { 'plan.txt': 'the plan\n' };

test('it prints its link, opens it unless told not to, and stops when interrupted', async () => {
  const alice = await solo(FILES);
  const opening = startUi(alice, ['--port', '0']);
  const link = await opening.line;
  expect(link).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[\w-]{32}\n$/);
  expect((await opening.stop()).code).toBe(0);
  expect(opening.opened).toEqual([link.trim()]);

  const { port, token } = new Site(link);
  const quiet = startUi(alice, ['--port', String(port), '--no-open', '--json']);
  const printed = JSON.parse(await quiet.line);
  expect(printed).toEqual({ url: expect.stringContaining(`:${port}/`), port });
  expect(printed.url).not.toContain(token);
  await quiet.stop();
  expect(quiet.opened).toEqual([]);
});

test('a bad port, a taken port and a folder with no project are explained', async () => {
  const team = new Team();
  const alice = await team.found(FILES);
  const taken = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void taken.close());
  await once(taken, 'listening');
  const { port } = taken.address() as { port: number };

  const cases = [
    [alice, '70000', 2, 'at most 65535'],
    [alice, 'http', 2, 'whole number'],
    [alice, String(port), 5, `port ${port} is in use`],
    [await team.computer('bob'), '0', 2, 'not in a Pastwatch working directory'],
  ] as const;
  for (const [computer, typed, code, words] of cases) {
    const outcome = await startUi(computer, ['--port', typed]).done;
    expect(outcome).toMatchObject({ code, err: expect.stringContaining(words) });
  }
});

test('the token opens everything, the cookie only the empty page, and nothing else anything', async () => {
  const site = await openUi(await solo(FILES));
  const data = '/-/api/entry?rev=main&path=plan.txt';
  for (const path of ['/?', '/members?', '/-/main.js?', `${data}&`]) {
    for (const token of ['', 'token=', 'token=wrong', `token=${site.token.slice(1)}`])
      expect((await site.get(path + token)).status).toBe(401);
    expect((await site.get(`${path}token=${site.token}`)).status).toBe(200);
  }
  expect((await site.get(`${data}&token=${site.token}`)).text).toContain('the plan');

  const [set] = (await site.get(`/?token=${site.token}`)).headers['set-cookie'];
  expect(set).toContain('HttpOnly');
  expect(set).not.toContain(site.token);
  const cookie = `other=1; ${set.split(';')[0]}`;
  const page = await site.get('/files/main/plan.txt', { cookie });
  expect(page).toMatchObject({ status: 200, text: expect.not.stringContaining('plan') });
  expect((await site.get(data, { cookie })).status).toBe(401);
  expect((await site.get('/', { cookie: `${cookie}x` })).status).toBe(401);
});

test('it answers only to its own name and port, and only to reads', async () => {
  const site = await openUi(await solo(FILES));
  const { port, token } = site;
  const status = async (host: string, method = 'GET') =>
    (await site.get(`/-/api/pulse?token=${token}`, { host }, method)).status;
  for (const host of [`127.0.0.1:${port}`, `localhost:${port}`])
    expect(await status(host)).toBe(200);
  const others = ['other.test', 'localhost.other.test', '127.0.0.1.other.test', 'x@localhost'];
  for (const host of [
    ...others.map((name) => `${name}:${port}`),
    'localhost',
    `localhost:${port}0`,
  ])
    expect(await status(host)).toBe(403);
  for (const method of ['POST', 'PUT', 'DELETE', 'OPTIONS'])
    expect(await status(`localhost:${port}`, method)).toBe(405);
});

test('every reply carries the policy, and no address reaches a file on disk', async () => {
  const site = await openUi(await solo(FILES));
  const page = (await site.get(`/?token=${site.token}`)).text;
  for (const path of ['/-/../build-id', '/-/%2e%2e/past.js', '//main.js', '/%', '/-/api/pulse']) {
    for (const query of ['', `?token=${site.token}`]) {
      const { headers, status, text } = await site.get(path + query);
      expect(headers['content-security-policy']).toMatch(/^default-src 'none'; /);
      expect(headers['content-security-policy']).not.toMatch(/unsafe|\*|data:|http/);
      expect(headers).toMatchObject({
        'x-content-type-options': 'nosniff',
        'referrer-policy': 'no-referrer',
      });
      expect(headers).not.toHaveProperty('access-control-allow-origin');
      if (query && !path.includes('api')) expect([status, text]).toEqual([200, page]);
    }
  }
});

test('a committed file is never served as something that a browser would run', async () => {
  const markup = '<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>';
  const logo = picture(1, 2, 3);
  const files = { 'a.html': markup, 'a.svg': markup, 'fake.png': markup, 'é; x=y.html': logo };
  const site = await openUi(await solo(files));
  for (const [path, content] of Object.entries(files)) {
    const { headers, bytes } = await site.query('download', { rev: 'main', path });
    expect(bytes.equals(Buffer.from(content))).toBe(true);
    expect(headers['content-type']).toBe(
      content === logo ? 'image/png' : 'application/octet-stream',
    );
    expect(headers['content-security-policy']).toBe("default-src 'none'; sandbox");
    const [, name] = /^attachment; filename\*=UTF-8''([%\da-f]+)$/.exec(
      headers['content-disposition'],
    )!;
    expect(decodeURIComponent(name)).toBe(path);
  }
  const shown = await site.query('entry', { rev: 'main', path: 'a.svg' });
  expect(shown.headers['content-type']).toMatch(/^application\/json/);
  expect(JSON.parse(shown.text).file).toMatchObject({ form: 'text', lines: [markup] });
});

test('a question that makes no sense gets an error that says why', async () => {
  const site = await openUi(await solo({ 'docs/a.txt': 'a\n', 'b.bin': Buffer.alloc(9) }));
  const cases = [
    ['constructor', {}, 'unknown-query'],
    ['changes', {}, 'unknown-revision'],
    ['changes', { rev: 'main', against: '--help' }, 'unknown-revision'],
    ['timeline', { start: 'nonsense' }, 'unknown-revision'],
    ['entry', { rev: 'main', path: '../home/key' }, 'unknown-path'],
    ['entry', { rev: 'main', path: '.past/state' }, 'unknown-path'],
    ['history', { rev: 'main', path: 'docs', resume: '/' }, 'unknown-revision'],
    ['download', { rev: 'main', path: 'docs' }, 'not-a-file'],
    ['annotation', { rev: 'main', path: 'b.bin' }, 'binary-file'],
  ] as const;
  for (const [name, asked, code] of cases) {
    const { status, text } = await site.query(name, asked);
    expect([status, JSON.parse(text).error.code]).toEqual([422, code]);
  }
});

test('the real program shares the store, and outlives a daemon that starts, stops or dies', async () => {
  const alice = machine();
  await alice.past('init', '--name', 'alice');
  const ui = alice.spawn('past', ['-C', alice.cwd, 'ui', '--port', '0', '--no-open'], alice.root);
  onTestFinished(() => void ui.child.kill('SIGKILL'));
  const site = new Site((await eventually('the link', ui.output)).trim());
  const state = async () => {
    const [pulse, overview] = await Promise.all([site.ask('pulse'), site.ask('overview')]);
    return [pulse.daemon, overview.working.version?.name];
  };
  expect(await state()).toEqual([false, undefined]);

  await Promise.all([alice.commit(FILES), state()]);
  expect(await state()).toEqual([false, 'alice:1']);
  await Promise.all([alice.upd('start'), state()]);
  expect(await state()).toEqual([true, 'alice:1']);
  await alice.upd('stop');
  expect(await state()).toEqual([false, 'alice:1']);
  await alice.upd('start');
  await alice.kill();
  expect(await state()).toEqual([false, 'alice:1']);

  ui.child.kill('SIGINT');
  expect(await ui.done).toMatchObject({ code: 0, out: `${site.url}\n` });
});

test('the built page comes with the notices of its libraries', () => {
  const notices = readFileSync(new URL('../../dist/page/licences.txt', import.meta.url), 'utf8');
  for (const name of ['preact', 'lowlight', 'highlight.js'])
    expect(notices).toContain(`${name}\n\n`);
});
