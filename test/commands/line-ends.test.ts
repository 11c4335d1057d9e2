import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LineEndCensus, withCrlf, withLf } from '../../src/core/line-ends.ts';
import { GitDesk } from '../git/git-user.ts';
import { pair, solo, Team } from '../support/team.ts';
import { changesIn, lines, move } from './helpers.ts';

const crlf = (text: string) => text.replaceAll('\n', '\r\n');
const stored = async (desk, path: string) => (await desk.past('cat', path)).out;

const SAMPLES = {
  'lf.txt': 'a\nb\n',
  'sub/lf.txt': 'a\nb',
  'lone-cr.txt': 'a\rb\nc\n',
  'controls.txt': '\x01\x02\n',
  'ctrl-z.txt': 'a\n\x1a',
  empty: '',
};

/** Git has checked out `files`, which it stores just as they are given, and Pastwatch has moved in. */
async function fromGit(files, attributes: string, settings: Record<string, string> = {}) {
  const team = new Team();
  const alice = await team.found();
  alice.circumstances = { invocation: { env: { GIT_CONFIG_NOSYSTEM: '1' } } };
  const git = await new GitDesk(alice.cwd).init();
  git.write(files);
  await git.git('add', '-A');
  git.write({ '.gitattributes': attributes });
  await git.git('add', '.gitattributes');
  await git.git('commit', '-m', 'First');
  for (const setting of Object.entries(settings)) await git.git('config', ...setting);
  for (const name of Object.keys(files)) git.delete(name);
  await git.git('checkout', '.');
  expect(await git.git('status', '--short')).toBe('');
  await alice.past('git', 'import', '.');
  return { team, alice, git };
}

test.each([
  ['*.txt text eol=crlf', {}],
  ['*.txt eol=crlf\nsub/* -text', { 'core.autocrlf': 'true' }],
  ['* text=auto eol=crlf', {}],
  ['* text=auto', { 'core.eol': 'crlf' }],
  ['* text=auto', { 'core.autocrlf': 'input', 'core.eol': 'crlf' }],
  ['lf.txt crlf', { 'core.eol': 'crlf' }],
  ['sub/* binary', { 'core.autocrlf': 'true' }],
  ['', {}],
])('files are read and written as Git does with %j and %j', async (attributes, settings) => {
  const { alice, git } = await fromGit(SAMPLES, attributes, settings);
  const checkedOut = alice.tree();
  expect(await changesIn(alice)).toEqual([]);
  for (const name of Object.keys(SAMPLES)) alice.delete(name);
  await alice.past('revert', '--all');
  expect(alice.tree()).toEqual(checkedOut);

  const typed = Object.entries(SAMPLES).flatMap(([name, text]) => [
    [name, crlf(`new\n${text}`)],
    [`new-${name}`, crlf(`newer\n${text}`)],
  ]);
  await alice.commit(Object.fromEntries(typed));
  await git.git('add', '-A');
  for (const [name] of typed)
    expect(await stored(alice, name), name).toBe((await git.run('show', `:${name}`)).out);
  expect(await changesIn(alice)).toEqual([]);
});

test('a mixed team trades single lines, even after .git has gone', async () => {
  const { team, alice } = await fromGit({ f: lines() }, '', { 'core.autocrlf': 'true' });
  rmSync(alice.path('.git'), { recursive: true });
  await team.addHosts(1);
  const bob = await team.join('bob');
  await bob.commit({ f: lines({ 1: 'bob' }) });

  alice.write({ f: crlf(lines({ 9: 'alice' })) });
  expect((await alice.past('diff')).out.match(/^[-+]\w.*\n/gm)).toEqual(['-line 9\n', '+alice\n']);
  await alice.past('update');
  expect(alice.read('f')).toBe(crlf(lines({ 1: 'bob', 9: 'alice' })));
  await alice.past('undo');
  expect(alice.read('f')).toBe(crlf(lines({ 9: 'alice' })));
  await alice.past('update');
  await alice.past('commit', '-m', 'Nine');
  await bob.past('update');
  expect(bob.read('f')).toBe(lines({ 1: 'bob', 9: 'alice' }));
});

test('what is stored with CRLF keeps it when it is edited or moved', async () => {
  const files = { edited: crlf(lines()), moved: crlf(lines({}, 'other')) };
  const { alice } = await fromGit(files, '* text=auto eol=crlf');
  expect(await changesIn(alice)).toEqual([]);
  move(alice, 'moved', 'there');
  await alice.commit({ edited: crlf(lines({ 1: 'one' })) });
  expect(await stored(alice, 'edited')).toBe(crlf(lines({ 1: 'one' })));
  expect(await stored(alice, 'there')).toBe(files.moved);
});

test("the user's Git settings convert nothing outside Git's own folder", async () => {
  const alice = await solo();
  alice.at('..').write({ gitconfig: '[core]\nautocrlf = true\n' });
  alice.circumstances = { invocation: { env: { GIT_CONFIG_GLOBAL: alice.path('../gitconfig') } } };
  await alice.commit({ f: 'a\r\n' });
  expect(await stored(alice, 'f')).toBe('a\r\n');
});

test('attributes govern the update that brings them, and a checkout of one folder', async () => {
  const { team, alice, bob } = await pair({ a: 'a\n' });
  const picture = 'PNG\r\n\0\n';
  await alice.commit({ '.gitattributes': '* text eol=crlf\n', 'd/run.bat': 'x\n', 'd/p': picture });
  await bob.past('update');
  const part = bob.at('../part');
  await part.past('checkout', await team.url(), '.', '--path', 'd');
  for (const desk of [bob.at('d'), part]) {
    expect(desk.tree()).toEqual({ 'run.bat': 'x\r\n', p: picture });
    expect(await changesIn(desk)).toEqual([]);
  }
});

test('an update that takes an attribute away leaves no CRLF to be committed', async () => {
  const { alice, bob } = await pair({
    '.gitattributes': '* eol=crlf\n',
    same: 'a\n',
    edited: 'a\n',
  });
  bob.write({ edited: 'a\r\nb\r\n' });
  await alice.commit({ '.gitattributes': '' });
  await bob.past('update');
  expect(bob.tree()).toEqual({ '.gitattributes': '', same: 'a\n', edited: 'a\nb\n' });
  expect(await changesIn(bob)).toEqual(['modified edited']);
});

test('conversion does not depend on where the parts are cut', () => {
  const part = fc.string({ unit: fc.constantFrom('\r', '\n', 'a'), maxLength: 4 });
  const joined = (parts) => Buffer.concat([...parts]).toString();
  const agrees = (texts: string[]) => {
    const [parts, whole] = [texts.map((text) => Buffer.from(text)), texts.join('')];
    expect(joined(withLf(parts))).toBe(whole.replaceAll('\r\n', '\n'));
    expect(joined(withCrlf(parts))).toBe(crlf(whole));
    expect(LineEndCensus.of(parts)).toEqual(LineEndCensus.of([Buffer.from(whole)]));
  };
  fc.assert(fc.property(fc.array(part), agrees), { seed: 1, numRuns: 300 });
});
