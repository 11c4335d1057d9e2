import { describe, expect, test } from 'vitest';
import type { ProjectId } from '../../src/core/ids.ts';
import { projectStarting } from '../../src/format/id-prefix.ts';
import { formatProject } from '../../src/format/text-forms.ts';
import { pair } from '../support/team.ts';

const WRITING = [
  ['commit', '-m', 'Edit'],
  ['tag', 'v1'],
  ['lock', 'a.txt'],
  ['branch', 'idea'],
];

describe.each([[[]], [['--private']]])('%j', (flags) => {
  test('a removed member is told so, and is never sent to ask for the key back', async () => {
    const { team, alice, bob } = await pair({ 'a.txt': 'a\n' }, { flags });
    await bob.commit({ 'unsent.txt': '' }, '--offline');
    await alice.past('member', 'remove', 'bob');
    bob.write({ 'a.txt': 'b\n' });

    const reading = [['sync'], ['status'], ['whoami'], ['update'], ['check', '--clean']];
    const offline = WRITING.slice(0, 2).map((args) => [...args, '--offline']);
    for (const args of [
      ...WRITING,
      ...offline,
      ...reading,
      ['checkout', await team.url(), '../b'],
    ]) {
      const { code, out, err } = await bob.run(...args);
      expect(err, args.join(' ')).toMatch(/was removed/);
      expect(out + err, args.join(' ')).not.toMatch(/member add|`past sync`/);
      if ([...WRITING, ...offline].includes(args)) expect(code).toBe(4);
    }
    expect(await bob.json('whoami')).toMatchObject({ name: null, removed: true, command: null });
    expect(bob.read('a.txt')).toBe('b\n');
  });

  test('a read-only member is told so, with the command that lets it commit', async () => {
    const { team, alice } = await pair({ 'a.txt': 'a\n' }, { flags });
    const ci = await team.join('ci', '--read-only');
    ci.write({ 'a.txt': 'b\n' });
    for (const args of [
      ...WRITING,
      ['status'],
      ['whoami'],
      ['checkout', await team.url(), '../b'],
    ]) {
      const { out, err } = await ci.run(...args);
      expect(out + err, args.join(' ')).toMatch(/read-only member/);
    }
    const { hint } = (await ci.attempt(...WRITING[0])).error;
    await alice.past(.../`past (.*)`/.exec(hint)![1].split(' '));
    await ci.past(...WRITING[0]);
  });
});

describe('the start of an id', () => {
  test('that names a checked-out folder checks the project out again', async () => {
    const { team, bob } = await pair({ 'a.txt': 'a\n' });
    const above = bob.at('..');
    const folder = (await above.json('checkout', await team.url())).directory.slice(-8);
    await above.past('checkout', folder, 'again');
    await bob.at('../elsewhere').past('checkout', folder.toUpperCase());
    for (const top of ['again', 'elsewhere']) expect(above.read(`${top}/a.txt`)).toBe('a\n');
  });

  test('names a host or a member', async () => {
    const { team, alice, bob } = await pair({ 'a.txt': 'a\n' }, { hosts: 2 });
    const { hosts } = await alice.json('host', 'remove', team.hosts[0].address.slice(0, 12));
    expect(hosts).toMatchObject([{ host: team.hosts[1].address }]);
    expect(await alice.json('member', 'remove', bob.key.slice(0, 12))).toMatchObject({
      name: 'bob',
    });
  });

  test('is refused, with the choices, if several ids share it', () => {
    const ids = ['1', '2'].map((digit) => `abcdef${digit.repeat(58)}` as ProjectId);
    const [first, second] = ids.map(formatProject);
    expect(() => projectStarting(first.slice(0, 4), ids)).toThrow(`${first} and ${second}`);
    expect(projectStarting(second.slice(0, 8), ids)).toBe(ids[1]);
  });
});
