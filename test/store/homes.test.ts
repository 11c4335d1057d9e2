import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openLevel } from '../support/level.ts';
import { eventually, machine } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import { scratch } from '../support/scratch.ts';

const copy = (from: string, to: string) =>
  fs.cpSync(from, to, { recursive: true, filter: (path) => !path.endsWith('.sock') });

test.each([
  ['moved away for a backup', (home) => fs.renameSync(home, `${home}.old`)],
  ['deleted for a backup', (home) => fs.rmSync(home, { recursive: true })],
])('a daemon whose home is %s ends, and leaves the new one alone', async (_, remove) => {
  const alice = machine();
  await alice.past('init', '--name', 'alice');
  await alice.commit({ 'a.txt': 'a\n' });
  await alice.startHost();
  await alice.upd('stop');
  copy(alice.home, `${alice.home}.backup`);
  const daemon = alice.spawn('upd', ['run', '--json']);
  onTestFinished(() => void daemon.child.kill('SIGKILL'));
  await eventually('upd to be ready', daemon.output);

  remove(alice.home);
  copy(`${alice.home}.backup`, alice.home);
  expect(await daemon.done).toMatchObject({ code: 5, err: expect.stringMatching(/replaced/) });
  expect(await alice.upd('start')).toMatchObject({ host: alice.host });
  expect(await alice.past('verify')).toMatchObject({ err: '' });
});

test('a database that is copied over while it is open takes no more writes', async () => {
  const [folder, backup] = [scratch(), scratch()];
  const level = await openLevel(join(folder, 'db'));
  await level.write([['a', noise(10)]], true);
  copy(folder, backup);
  await level.write([['b', noise(10)]], true);
  fs.writeFileSync(join(folder, 'db.writes'), fs.readFileSync(join(backup, 'db.writes')));
  await expect(level.write([['c', noise(10)]], true)).rejects.toMatchObject({
    code: 'home-replaced',
  });
  await level.close();
});

const syncs = vi.hoisted(() => ({ count: 0 }));
vi.mock('node:fs', async (original) => {
  const real = await original<typeof fs>();
  return { ...real, fsync: (fd, done) => (syncs.count++, real.fsync(fd, done)) };
});

test("on macOS each synced write is followed by Node's sync, which flushes the drive", async () => {
  const level = await openLevel(join(scratch(), 'db'));
  const { platform } = process;
  Object.defineProperty(process, 'platform', { value: 'darwin' });
  onTestFinished(() => void Object.defineProperty(process, 'platform', { value: platform }));
  const before = syncs.count;
  await level.write([['a', noise(10)]], false);
  expect(syncs.count).toBe(before);
  await level.write([['a', noise(10)]], true);
  expect(syncs.count).toBe(before + 1);
  await level.close();
});
