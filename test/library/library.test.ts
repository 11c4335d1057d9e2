// The built library, as a script uses it: beside the real programs, with and without a daemon.

import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hostedProject, machine, ROOT, start } from '../support/machines.ts';
import { noise } from '../support/noise.ts';

const library = createRequire(join(ROOT, 'package.json'))('pastwatch');
const { checkout, init, open, PastError } = library;

const failure = (work: Promise<unknown>) => work.then(() => expect.unreachable()).catch((e) => e);

test('it exports only what is promised', () => {
  expect(Object.keys(library).sort()).toEqual(['PastError', 'checkout', 'init', 'open']);
});

describe.each(['with upd', 'without upd'])('%s', (mode) => {
  async function started() {
    const alice = machine();
    if (mode === 'with upd') await alice.upd('start');
    const work = await init(alice.cwd, { home: alice.home, name: 'alice' });
    alice.write({ 'notes.md': 'one\n', 'logo.bin': noise(40) });
    await work.commit({ message: 'Add notes', all: true });
    return { alice, work };
  }

  test('each call returns what its command prints, and throws what it fails with', async () => {
    const { alice, work } = await started();
    alice.write({ 'notes.md': 'two\n' });
    const calls = [
      [work.status(), 'status'],
      [work.log({ patch: true, limit: 1 }), 'log -p -n 1'],
      [work.diff({ revisions: ['alice:1'], unified: 0 }), 'diff -r alice:1 -U 0'],
      [work.cat({ path: 'logo.bin' }), 'cat logo.bin'],
      [work.update(), 'update'],
      [work.check({ checks: ['clean'] }), 'check --clean'],
    ];
    for (const [result, command] of calls) {
      const printed = JSON.parse((await alice.run('--json', ...command.split(' '))).out);
      expect(await result, command).toEqual(printed);
    }
    for (const name of ['merge', 'sync']) {
      const error = await failure(work[name]());
      expect(error).toBeInstanceOf(PastError);
      const { code, message, hint, details } = error;
      const printed = JSON.parse((await alice.run('--json', name)).out);
      expect({ error: { code, message, hint }, ...details }).toEqual(printed);
    }
    await work.close();
    expect(await failure(work.status())).toMatchObject({ code: 'wrong-call' });
  });

  test('it reports progress and warnings, and an abort changes nothing', async () => {
    const { alice, work } = await started();
    alice.write(Object.fromEntries([0, 1, 2, 3].map((n) => [`${n}.bin`, noise(3e6, n)])));
    const stop = new AbortController();
    const onProgress = () => stop.abort(new Error('enough'));
    const aborted = work.commit({ message: 'Big', all: true, signal: stop.signal, onProgress });
    expect(await failure(aborted)).toBe(stop.signal.reason);
    expect((await work.log()).versions).toHaveLength(1);

    alice.delete('logo.bin');
    alice.write({ 'notes.md': 'two\n' });
    const warnings = [];
    await work.commit({ message: 'Edit', onWarning: (one) => warnings.push(one) });
    expect(warnings).toEqual([
      { message: expect.stringContaining('logo.bin'), hint: expect.stringContaining('remove') },
    ]);
  });

  test('a watch sees what other programs commit, and ends on close', async () => {
    const { alice, work } = await started();
    const events = work.watch({ since: 'alice:1', interval: 0.05 });
    const first = events.next();
    const { version } = await alice.commit({ 'notes.md': 'two\n' });
    expect((await first).value).toMatchObject({ type: 'version', ...version });
    const last = events.next();
    await work.close();
    expect(await last).toEqual({ done: true, value: undefined });
  });
});

test('it checks out, and publishes to the hosts', async () => {
  const { alice, url, hosts } = await hostedProject({ 'a.txt': 'a\n' }, 1);
  const bob = machine();
  await alice.past('member', 'add', 'bob', (await bob.json('whoami')).key);
  const work = await checkout(url, bob.path('site'), { home: bob.home });
  writeFileSync(join(work.directory, 'a.txt'), 'b\n');
  const { version } = await work.commit({ message: 'Edit', offline: true });
  expect(await work.sync()).toMatchObject({ published: 1, unpublished: 0 });
  expect((await alice.json('update')).version).toEqual(version);

  await hosts[0].kill();
  const strict = await open(work.directory, { home: bob.home, online: true });
  expect(await failure(strict.update())).toMatchObject({ code: 'no-hosts' });
  expect(await strict.update({ offline: true })).toMatchObject({ moved: false });
  const both = strict.update({ online: true, offline: true });
  expect(await failure(both)).toMatchObject({ code: 'wrong-call' });
});

test('a mistyped call names its mistake', async () => {
  const { cwd, home } = machine();
  expect(await failure(open(cwd, { home }))).toMatchObject({ code: 'no-project' });
  expect(await failure(open(join(cwd, 'absent'), { home }))).toMatchObject({
    code: 'not-a-folder',
  });
  const work = await init(cwd, { home });
  for (const [call, said] of [
    [work.commit({ all: true }), 'message of commit must be a string'],
    [work.commit('A message'), 'takes an object'],
    [work.commit({ mesage: 'Typo' }), 'did you mean message'],
    [work.log({ limit: -1 }), 'whole number'],
    [work.check({ checks: ['tidy'] }), 'clean, no-forks'],
  ].map(([call, said]) => [failure(call), said])) {
    const { code, message, hint } = await call;
    expect([code, message + hint]).toEqual(['wrong-call', expect.stringContaining(said)]);
  }
});

test('it prints nothing, and lets the process end by itself', async () => {
  const { cwd, home } = machine();
  const script = `
    import { init } from 'pastwatch';
    const work = await init(${JSON.stringify(cwd)}, { home: ${JSON.stringify(home)} });
    await work.commit({ message: 'Nothing' }).catch(({ code }) => (process.exitCode = code.length));
    const listeners = ['SIGINT', 'SIGTERM', 'uncaughtException'].flatMap((e) => process.listeners(e));
    process.exitCode += 100 * listeners.length;`;
  const { done } = start(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT });
  expect(await done).toMatchObject({ code: 'nothing-to-commit'.length, out: '', err: '' });
});
