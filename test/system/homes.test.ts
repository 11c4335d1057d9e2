// Homes that this user cannot, or must not, write to.

import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { dataFiles, HARMS } from '../support/level.ts';
import { machine, type Machine, program, start } from '../support/machines.ts';
import { noise } from '../support/noise.ts';

const NOBODY = 65534;

/** The home and the working directory share one small disk, with history in a table and the log. */
async function onOwnDisk() {
  const [alice, spare] = [machine(), machine()];
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=4m', 'tmpfs', alice.root]);
  onTestFinished(() => void execFileSync('umount', ['--lazy', alice.root]));
  fs.mkdirSync(alice.cwd);
  alice.env.PAST_PASSPHRASE = spare.env.PAST_PASSPHRASE = 'a passphrase';
  const { project } = await alice.json('init', '--name', 'alice', '--private');
  await alice.commit({ 'a.txt': 'one\n', 'large.bin': noise(90_000) });
  await alice.commit({ 'a.txt': 'two\n' });
  return { alice, spare, project };
}

const TROUBLES = {
  'is read-only': ({ root }: Machine) => execFileSync('mount', ['-o', 'remount,ro', root]),
  'is full': ({ root }: Machine) =>
    expect(() => fs.writeFileSync(join(root, 'filler'), Buffer.alloc(5e6))).toThrow(/ENOSPC/),
};

test.each(Object.entries(TROUBLES))(
  'a home whose disk %s still gives its key and its history',
  async (cause, strike) => {
    const { alice, spare, project } = await onOwnDisk();
    strike(alice);
    expect((await alice.past('log')).err).toContain(`read but not changed: the disk ${cause}`);
    expect((await alice.json('log')).versions).toHaveLength(2);
    expect((await alice.past('cat', '-r', 'alice:1', 'a.txt')).out).toBe('one\n');
    expect(await alice.json('status')).toMatchObject({ changes: [] });
    expect(await alice.json('verify')).toMatchObject({ ok: true });
    expect(await alice.attempt('tag', 'v1')).toMatchObject({ exit: 5 });
    expect(await alice.spawn('upd', ['start']).done).toMatchObject({ code: 5 });

    const elsewhere = (name: string) => join(spare.root, name);
    await alice.past('checkout', project, elsewhere('copy'));
    await alice.past('git', 'export', elsewhere('git'));
    expect(fs.readFileSync(elsewhere('git/a.txt'), 'utf8')).toBe('two\n');
    await alice.past('key', 'export', elsewhere('key'));
    await alice.past('bundle', 'create', elsewhere('bundle'));
    await spare.past('key', 'import', elsewhere('key'));
    await spare.past('checkout', elsewhere('bundle'), '.');
    for (const copy of [spare, spare.at('../copy')]) expect(copy.tree()).toEqual(alice.tree());
  },
);

test('damage that cannot be mended for lack of room is told of, and mended later', async () => {
  const { alice } = await onOwnDisk();
  HARMS.halved(dataFiles(join(alice.home, 'store', 'db'), /\.log$/)[0]);
  TROUBLES['is full'](alice);
  expect((await alice.run('log')).err).toMatch(/damaged .*so history may be missing/);
  expect(await alice.attempt('verify')).toMatchObject({ exit: 4 });
  fs.rmSync(join(alice.root, 'filler'));
  expect((await alice.past('log')).err).toMatch(/rebuilt, with no commit lost/);
});

const everyFile = (folder: string) =>
  fs.readdirSync(folder, { recursive: true }).map((name) => {
    const { uid, mtimeMs } = fs.lstatSync(join(folder, String(name)));
    return [name, uid, mtimeMs];
  });

test("another user's home is refused before anything is written", async () => {
  const alice = machine();
  const { project } = await alice.json('init', '--name', 'alice');
  alice.write({ 'a.txt': 'a\n' });
  execFileSync('chown', ['-R', `${NOBODY}`, alice.root]);
  const before = everyFile(alice.root);
  const refusal = { code: 5, err: expect.stringMatching(/belongs to another user.*\n.*sudo/) };
  for (const args of [['commit', '-A', '-m', 'As root'], ['status'], ['whoami']]) {
    expect(await alice.run(...args)).toMatchObject(refusal);
  }
  for (const args of [['start'], ['run'], ['allow', project], ['audit']]) {
    const { done } = start(process.execPath, [program('upd'), ...args], { env: alice.env });
    expect(await done).toMatchObject(refusal);
  }
  expect(await alice.run('--help')).toMatchObject({ code: 0 });
  expect(everyFile(alice.root)).toEqual(before);
});

test('under sudo no home is made among the files of the user, but a lent folder can be one', async () => {
  const alice = machine();
  fs.chownSync(alice.root, NOBODY, NOBODY);
  alice.env.SUDO_UID = `${NOBODY}`;
  expect(await alice.run('whoami')).toMatchObject({ code: 5 });
  expect(fs.existsSync(alice.home)).toBe(false);
  delete alice.env.SUDO_UID;
  await alice.past('whoami');
  await alice.past('whoami');
});
