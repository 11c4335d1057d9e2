import { expect, test } from 'vitest';
import { solo } from '../support/team.ts';
import { lines } from './helpers.ts';

test('a path that is printed in a subfolder works there, and JSON counts from the top', async () => {
  const alice = await solo({ 'sub/f': lines(), 'sub/-g': '', top: lines() });
  await alice.past('branch', 'side');
  await alice.commit({ 'sub/f': lines({ 2: 'side' }), top: lines({ 2: 'side' }) });
  await alice.past('update', '-r', 'main');
  await alice.commit({ 'sub/f': lines({ 2: 'main' }), top: lines({ 2: 'main' }) });
  const sub = alice.at('sub');

  const printed = [...(await sub.run('merge', 'side')).out.matchAll(/^C (\S+)/gm)].map((m) => m[1]);
  expect(printed).toEqual(['f', '../top']);
  expect((await sub.run('commit', '-m', 'Merge')).err).toContain('f and ../top have unresolved');
  expect((await sub.attempt('status')).conflicts).toEqual(['sub/f', 'top']);
  expect((await sub.past('resolve', '--theirs', ...printed)).out).toContain('Resolved ../top.');

  sub.write({ '-g': 'edited' });
  expect((await sub.past('diff', '--name-only')).out).toBe('./-g\nf\n../top\n');
  expect((await sub.past('diff', 'f')).out).toContain('+++ b/sub/f');
  expect((await sub.past('commit', '-m', 'Merge')).out).toContain('M ../top');
  expect((await sub.past('lock', '../top')).out).toBe('Locked ../top.\n');
  expect((await sub.past('status')).out).toContain('../top is locked by alice.');
});

test("times are shown on the reader's clock, and JSON keeps the author's", async () => {
  const alice = await solo();
  const inZone = (zone: number) => (alice.circumstances = { invocation: { zone } });
  inZone(9 * 60);
  await alice.commit({ a: 'one' });
  inZone(-8 * 60);
  await alice.commit({ a: 'two' });
  inZone(5 * 60 + 45);

  const { versions } = await alice.json('log');
  expect(versions.map(({ time }) => time.slice(-6))).toEqual(['-08:00', '+09:00']);
  const shown = [...(await alice.past('log')).out.matchAll(/(\S+) (\d\d:\d\d) \+05:45/g)];
  expect(shown.map(([, date, time]) => Date.parse(`${date}T${time}+05:45`))).toEqual(
    versions.map(({ time }) => Date.parse(time) - (Date.parse(time) % 60_000)),
  );
});

test('annotate shows the lines on the disk, unless a version is named', async () => {
  const alice = await solo({ f: 'one\ntwo\n' });
  const origins = async (...args: string[]) =>
    (await alice.past('blame', ...args)).out.replace(/ +(\d{4}-\S+ )?/g, ' ');
  alice.write({ f: 'new\ntwo\n', fresh: 'x\n' });
  expect(await origins('f')).toBe('uncommitted 1 new\nalice:1 2 two\n');
  expect(await origins('f', '-r', '@')).toBe('alice:1 1 one\nalice:1 2 two\n');
  expect(await alice.json('blame', 'f')).toMatchObject({
    lines: [{ text: 'one' }, { text: 'two' }],
    working: [{ text: 'new', version: null }, { version: { name: 'alice:1' } }],
  });

  await alice.past('rename', 'f', 'g');
  expect(await origins('g')).toBe('uncommitted 1 new\nalice:1 2 two\n');
  alice.delete('g');
  expect((await alice.past('blame', 'g')).err).toContain('g is gone');
  await alice.past('add', 'fresh');
  expect((await alice.run('blame', 'fresh')).err).toContain('all its lines are uncommitted');
});

test('when an update removes the current folder, it and later commands say where to go', async () => {
  const alice = await solo({ a: 'one' });
  await alice.past('branch', 'side');
  await alice.commit({ 'd/e/x': 'x' });
  const inner = alice.at('d/e');
  const told = `has been removed\nhint: run \`cd ${alice.cwd}\`\n`;
  expect((await inner.past('update', '-r', 'main')).err).toContain(told);
  expect(await inner.run('status')).toMatchObject({ code: 2, err: expect.stringContaining(told) });
  await inner.past('-C', alice.cwd, 'status');
});
