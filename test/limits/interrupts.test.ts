// Each test sees a process end while the thing that holds it up is still there.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openHome } from '../../src/session/home.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { type Machine, machine, program } from '../support/machines.ts';
import { seeded } from '../support/seeded.ts';

async function project({ daemon = false } = {}) {
  const alice = machine();
  await alice.past('init', '--name', 'alice');
  alice.write({ file: 'one\n' });
  if (daemon) await alice.upd('start');
  return alice;
}

/** Nothing is written to its input or read from its output unless the test does so. */
function begin({ cwd, env }: Machine, name: string, ...args: string[]) {
  const child = spawn(process.execPath, [program(name), ...args], { cwd, env });
  const exit = once(child, 'exit');
  child.stdin.on('error', () => {});
  onTestFinished(() => void child.kill('SIGKILL'));
  const stop = async (signal) => (child.kill(signal), (await exit)[0]);
  return Object.assign(child, { stop });
}

function preload(alice: Machine, source: string) {
  writeFileSync(join(alice.root, 'preload.cjs'), source);
  alice.env.NODE_OPTIONS = `--require "${join(alice.root, 'preload.cjs')}"`;
}

/** Starts a commit that would compute for hours: no index helps with patterns that have no text. */
async function beginComputing(alice: Machine) {
  const patterns = Array.from({ length: 50_000 }, (_, n) => `*${'?'.repeat(60)}[b${n}]`);
  alice.write({ '.gitignore': patterns.join('\n'), message: Buffer.from('caf\xe9', 'latin1') });
  for (let n = 0; n < 200; n++) alice.write({ [`long/${n}${'a'.repeat(200)}`]: '' });
  const past = begin(alice, 'past', '--json', 'commit', '-A', '-F', 'message');
  // The warning about the message's encoding comes just before the work.
  await once(past.stderr, 'data');
  await delay(800);
  return past;
}

describe.each([
  ['alone', 'SIGTERM', false],
  ['through upd', 'SIGINT', true],
])('past %s ends on %s', (_, signal, daemon) => {
  test('while it waits for input, a reader, a pager, an editor or a host', async () => {
    const alice = await project({ daemon });
    await alice.commit({ large: 'line\n'.repeat(400_000) });
    alice.write({ file: 'two\n' });

    const reading = begin(alice, 'past', '--json', 'commit', '-F', '-');
    await new Promise((resolve) => reading.stdin.write('x'.repeat(2 ** 20), resolve));
    const said = text(reading.stdout);
    expect(await reading.stop(signal)).toBe(130);
    expect(JSON.parse(await said).error.code).toBe('interrupted');

    execFileSync('mkfifo', [join(alice.root, 'pipe')]);
    const piped = begin(alice, 'past', 'commit', '-F', '../pipe');
    const writer = await open(join(alice.root, 'pipe'), 'w');
    expect(await piped.stop(signal)).toBe(130);
    await writer.close();

    const unread = begin(alice, 'past', 'cat', 'large');
    await once(unread.stdout, 'readable');
    expect(await unread.stop(signal)).toBe(130);

    const silent = createServer((socket) => socket.on('error', () => {})).listen(0, '127.0.0.1');
    onTestFinished(() => void silent.close());
    await once(silent, 'listening');
    alice.env.PAST_TIMEOUT = '600';
    const { port } = silent.address() as AddressInfo;
    const { key } = await machine().json('whoami');
    const calling = begin(alice, 'past', 'host', 'add', `${key}@127.0.0.1:${port}`);
    await once(silent, 'connection');
    expect(await calling.stop(signal)).toBe(130);

    // The output closes only once the pager or the editor, which shares it, has ended too.
    preload(alice, `require('node:tty').isatty = () => true;`);
    alice.env.PAGER = alice.env.EDITOR = 'echo started; exec sleep 600 #';
    for (const [command, how] of [
      ['log', signal],
      ['commit', 'SIGTERM'],
    ]) {
      const waiting = begin(alice, 'past', command);
      const closed = once(waiting.stdout, 'close');
      await once(waiting.stdout, 'data');
      expect(await waiting.stop(how)).toBe(130);
      await closed;
    }
    expect(await alice.commit({ file: 'three\n' })).toMatchObject({ version: { name: 'alice:2' } });
  });

  test('in a long computation, which is dropped', async () => {
    const alice = await project({ daemon });
    const past = await beginComputing(alice);
    const [out, err] = [text(past.stdout), text(past.stderr)];
    expect(await past.stop(signal)).toBe(130);
    expect([JSON.parse(await out).error.code, await err]).toEqual(['interrupted', '']);
    alice.delete('long');
    expect(await alice.commit({ file: 'two\n' })).toMatchObject({ version: { name: 'alice:1' } });
    expect((await alice.spawn('upd', ['status']).done).code).toBe(daemon ? 0 : 1);
  });
});

test('upd run ends on SIGTERM in the middle of a computation', async () => {
  const alice = await project();
  const upd = begin(alice, 'upd', 'run');
  await once(upd.stdout, 'data');
  const past = await beginComputing(alice);
  const left = once(past, 'exit');
  expect(await upd.stop('SIGTERM')).toBe(130);
  expect(await left).toEqual([5, null]);
  await alice.past('verify');
});

test('past ends while another process has the store', async () => {
  const alice = await project();
  const home = await openHome(realWorld, alice.home);
  onTestFinished(() => home.store.close());
  const commands = ['status', 'watch', 'ui'].map((name) => begin(alice, 'past', name));
  await once(commands[0].stderr, 'data');
  expect(await Promise.all(commands.map((one) => one.stop('SIGTERM')))).toEqual([130, 130, 130]);
});

test('git-remote-past ends while Git is silent', async () => {
  const helper = begin(machine(), 'git-remote-past', 'origin', 'url');
  helper.stdin.write('capabilities\n');
  await once(helper.stdout, 'data');
  expect(await helper.stop('SIGTERM')).toBe(130);
});

test('a signal that comes just before a computation is not missed', async () => {
  const alice = await project();
  const random = seeded('lines');
  const lines = () => [...random.bytes(1_000_000)].map((byte) => byte % 50).join('\n');
  await alice.commit({ file: lines() });
  alice.write({ file: lines() });
  // The process signals itself just as it finds that it needs a watchdog, which so cannot hear it.
  preload(
    alice,
    `globalThis.setInterval = () => ({ unref() {} });
    const { getBuiltinModule } = process;
    process.getBuiltinModule = (name) => {
      if (name === 'node:worker_threads') process.kill(process.pid, 'SIGTERM');
      return getBuiltinModule(name);
    };`,
  );
  expect(await alice.run('diff')).toMatchObject({ code: 130, out: '' });
});
