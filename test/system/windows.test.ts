// Setting Wine up takes a while, so one Windows computer goes through all of this.

import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { arrange, changesIn, commitTree, lines } from '../commands/helpers.ts';
import { GitDesk } from '../git/git-user.ts';
import { eventually } from '../support/machines.ts';
import { found, Internet, startHost } from './internet.ts';
import { onZ, Windows } from './windows.ts';

const crlf = (text: string) => text.replaceAll('\n', '\r\n');

test('a Windows member works with a Linux host', { timeout: 480_000 }, async () => {
  const internet = new Internet();
  const [alice, host] = [internet.site(), internet.site()];
  const bob = await Windows.boot(internet.site().namespace);
  const project = await found(alice, { 'notes.txt': lines() });
  await commitTree(alice, {
    '.gitattributes': '*.txt text=auto\n*.bat eol=crlf\n',
    'build.bat': 'echo\n',
    'run.sh*': 'one\n',
    'docs/ü ß.md': 'a\n',
    link: '-> docs',
  });
  await alice.past('host', 'add', await startHost(host, project));
  await alice.past('member', 'add', 'bob', (await bob.json('whoami')).key);
  await bob.past('checkout', (await alice.json('url')).url, '.');

  const steps = [
    trade,
    typeAsOnWindows,
    refuseNames,
    meetHeldFile,
    edit,
    rebuild,
    runDaemon,
    startAtLogin,
  ];
  for (const step of steps) await step(alice, bob);
  await moveFromGit(bob);
  expect(internet.strayBytes()).toBe(0);
});

async function trade(alice, bob: Windows) {
  expect(await changesIn(bob)).toEqual([]);
  expect(bob.tree()).toMatchObject({ 'build.bat': 'echo\r\n', link: 'docs' });
  await alice.commit({ 'notes.txt': lines({ 1: 'alice' }) });
  bob.write({ 'notes.txt': crlf(lines({ 9: 'bob' })), 'run.sh': 'two\n' });
  await bob.past('update');
  expect(await bob.json('commit', '-m', 'From Windows')).toMatchObject({ published: true });
  await alice.past('update');
  expect(alice.tree()).toMatchObject({
    'notes.txt': lines({ 1: 'alice', 9: 'bob' }),
    'run.sh*': 'two\n',
    link: '-> docs',
  });
}

async function typeAsOnWindows(alice, bob: Windows) {
  bob.write({ 'a.c': 'a', 'B.C': 'b', 'docs/New.md': 'new' });
  await bob.past('add', '*.c', 'DOCS\\new.md');
  await bob.past('rename', '?.c', 'src\\');
  await bob.past('rename', 'NOTES.TXT', 'text\\');
  await bob.past('commit', '-m', 'Tidy');
  await alice.past('update');
  expect(Object.keys(alice.tree())).toEqual(
    expect.arrayContaining(['src/a.c', 'src/B.C', 'docs/New.md', 'text/notes.txt']),
  );
}

async function refuseNames(alice, bob: Windows) {
  for (const name of ['aux.c', 'dot.', 'CONIN$', 'COM¹', 'nul .txt']) {
    const { error } = await bob.attempt('rename', 'run.sh', `docs/${name}`);
    expect(error?.message, name).toContain(`Windows cannot hold the name docs/${name}`);
  }
  for (const [name, code] of [
    ['what?', 'bad-name'],
    ['RUN.SH', 'name-collision'],
  ]) {
    await alice.commit({ [name]: name });
    expect((await bob.attempt('update')).error?.code).toBe(code);
    arrange(alice, { [name]: null });
  }
}

async function meetHeldFile(alice, bob: Windows) {
  await alice.commit({ 'docs/New.md': 'newer', 'src/a.c': 'changed' });
  const before = bob.tree();
  const signals = bob.at('../signals');
  const script = `fs.openSync('src/a.c', fs.constants.O_RDONLY | SHARE);
    fs.writeFileSync('../signals/held', '');
    setInterval(() => fs.existsSync('../signals/done') && process.exit(), 50);`;
  // The second way shares the file with nobody, not even a reader.
  for (const share of ['0', '0x10000000']) {
    const holder = bob.node(['-e', script.replace('SHARE', share)]);
    await eventually('the file to be held', () => signals.exists('held'));
    const { error } = await bob.attempt('update');
    expect(error).toMatchObject({
      message: expect.stringContaining('a.c'),
      hint: expect.stringMatching(/^close th/),
    });
    expect(bob.tree()).toEqual(before);
    signals.write({ done: '' });
    await holder.done;
    arrange(signals, { held: null, done: null });
  }
  await bob.past('update');
  expect(bob.read('src/a.c')).toBe('changed');
}

/** Windows would rather run the program in the current folder, which anyone may have committed. */
async function edit(_, bob: Windows) {
  const tools = bob.at('../my tools');
  tools.write({ 'scribe.bat': '@echo Installed>%1\r\n' });
  bob.at('..').write({ 'tty.cjs': `require('node:tty').isatty = (fd) => fd < 2;` });
  bob.write({ 'scribe.bat': '@echo Committed>%1\r\n' });
  const NODE_OPTIONS = '--require ../tty.cjs';
  Object.assign(bob.env, { EDITOR: 'scribe', WINEPATH: onZ(tools.cwd), NODE_OPTIONS });
  await bob.past('commit', '-A');
  delete bob.env.NODE_OPTIONS;
  expect((await bob.json('log', '-n', '1')).versions[0].message).toBe('Installed');
}

async function rebuild(_, bob: Windows) {
  const { version } = await bob.commit({ unpublished: 'only here' }, '--offline');
  const store = join(bob.home, 'store');
  rmSync(join(store, 'db', 'CURRENT'));
  const { out, err } = await bob.past('cat', '-r', version.name, 'unpublished');
  expect({ out, err }).toEqual({ out: 'only here', err: expect.stringMatching(/damaged/) });
  expect(readdirSync(store).filter((name) => name.startsWith('db.damaged-'))).toHaveLength(1);
  expect(await bob.json('verify', '--offline')).toMatchObject({ ok: true });
}

async function runDaemon(alice, bob: Windows) {
  // The daemon, too, must be able to rebuild the store as it starts.
  rmSync(join(bob.home, 'store', 'db', 'CURRENT'));
  await bob.upd('start');
  await eventually('the daemon to publish', async () => {
    await alice.past('update');
    return alice.exists('unpublished');
  });
  await alice.commit({ last: 'word' });
  await eventually('the daemon to hear', async () => (await bob.json('status')).behind);
  await bob.past('update', '--offline');
  expect(bob.read('last')).toBe('word');
  expect(await bob.upd('stop')).toMatchObject({ stopped: true });
}

/** Windows runs what is in the Startup folder through cmd.exe. */
async function startAtLogin(_, bob: Windows) {
  const { file } = await bob.upd('service', '--install');
  expect(file).toMatch(/Startup\\pastwatch-upd.cmd$/);
  await bob.upd('stop');
  const { PAST_HOME } = bob.env;
  bob.env.PAST_HOME = undefined;
  await bob.cmd(file).done;
  bob.env.PAST_HOME = PAST_HOME;
  expect(await bob.upd('stop')).toMatchObject({ stopped: true });
  expect(await bob.upd('service', '--uninstall')).toMatchObject({ changed: true });
}

/** Git's installer turns on `core.autocrlf` for the whole computer. The home is in the folder, too. */
async function moveFromGit(bob: Windows) {
  const desk = bob.at('../repository');
  const git = await new GitDesk(desk.cwd).init();
  git.write({ 'a.txt': 'a\n' });
  await git.git('add', '.');
  await git.git('commit', '-m', 'First');
  git.write({ 'a.txt': 'a\r\n' });
  bob.at('../Git').write({ 'cmd/git.exe': '', 'etc/gitconfig': '[core]\nautocrlf = true\n' });
  bob.env.WINEPATH = onZ(bob.path('../Git/cmd'));
  bob.env.PAST_HOME = onZ(desk.path('deep/home'));
  await desk.past('init', '--name', 'bob');
  await desk.past('git', 'import', '.');
  expect(await changesIn(desk)).toEqual([]);
}
