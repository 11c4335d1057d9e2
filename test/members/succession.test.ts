import { describe, expect, test } from 'vitest';
import { UnknownKey } from '../../src/format/keyring.ts';
import { Membership } from '../../src/format/membership.ts';
import { parseProject } from '../../src/format/text-forms.ts';
import { type Computer, pair } from '../support/team.ts';

const names = (all) => all.map(({ name }) => name);

describe.each([[[]], [['--private']]])('a successor %j', (flags) => {
  /** Bob, who will take over, hears nothing more of the old project after this. */
  async function setUp() {
    const { team, alice, bob } = await pair({ 'a.txt': 'a\n' }, { flags });
    const [carol, mallory] = [await team.join('carol'), await team.join('mallory')];
    await bob.past('sync');
    const takeOver = async (...options: string[]) => {
      const { project } = await bob.json('admin', 'succeed', '--offline', ...options);
      await team.hosts[0].service.allowed.add(parseProject(project));
      await bob.past('sync');
      const heir = (member: Computer) => member.home.store.project(parseProject(project))!;
      return { url: (await bob.json('url')).url, project, heir };
    };
    /** Runs the commands as they were named. The bundle's path is the same for everyone. */
    const follow = async (left) => {
      for (const { by, command } of left.flatMap(({ steps }) => steps)) {
        const [, ...words] = command.match(/'[^']*'|\S+/g);
        const args = words.map((word) =>
          word.endsWith('.bundle') ? `${team.root}/old.bundle` : word.replaceAll("'", ''),
        );
        await team.computers.find(({ name }) => name === by)!.past(...args);
      }
    };
    return { team, alice, bob, carol, mallory, takeOver, follow };
  }

  test("names the lost key's commits, branches and tags, and how to bring them in", async () => {
    const { alice, bob, carol, takeOver, follow } = await setUp();
    await alice.commit({ 'two.txt': '2\n' });
    await alice.commit({ 'three.txt': '3\n' });
    await alice.past('tag', 'v1');
    await alice.past('branch', 'idea');
    await alice.commit({ 'idea.txt': 'i\n' });
    await carol.past('update');
    const { url } = await takeOver();

    const { err } = await carol.past('admin', 'succeed', url);
    expect(err).toMatch(/lacks alice:2 and alice:3 on main\n.*`past merge \w+`/);
    expect((await carol.past('update')).err).toMatch(/left out.*\n.*`past merge \w+`/);
    await follow((await carol.json('admin', 'succeed', url)).left);

    await bob.past('update');
    expect(Object.keys(bob.tree())).toEqual(['a.txt', 'three.txt', 'two.txt']);
    expect((await bob.past('cat', '-r', 'idea', 'idea.txt')).out).toBe('i\n');
    expect((await bob.past('cat', '-r', 'v1', 'three.txt')).out).toBe('3\n');
    expect((await carol.json('admin', 'succeed', url)).left).toEqual([]);
  });

  test("keeps a commit of the lost key that a member's own builds on", async () => {
    const { alice, bob, carol, takeOver } = await setUp();
    await alice.commit({ 'two.txt': '2\n' });
    await carol.past('update');
    await carol.commit({ 'carol.txt': 'c\n' });
    expect((await carol.json('admin', 'succeed', (await takeOver()).url)).left).toEqual([]);
    await carol.past('sync');
    await bob.past('update');
    expect(bob.tree()).toEqual(carol.tree());
  });

  test('names a member that it never heard of, and then takes their commits', async () => {
    const { team, bob, carol, takeOver, follow } = await setUp();
    const dave = await team.join('dave');
    await dave.commit({ 'dave.txt': 'd\n' });
    await carol.past('update');
    await carol.commit({ 'carol.txt': 'c\n' });
    // Her own commit must hold her back even when the working version does not.
    await carol.past('update', '-r', 'alice:1');
    const { url } = await takeOver();

    const hint = expect.stringContaining(`\`past member add dave ${dave.key}\``);
    expect(await dave.attempt('admin', 'succeed', url)).toMatchObject({ error: { hint } });
    const refused = await carol.attempt('admin', 'succeed', url);
    expect(refused).toMatchObject({ exit: 1, error: { code: 'not-inherited', hint } });
    await follow(refused.left);
    for (const member of [carol, dave]) await member.past('admin', 'succeed', url);
    await carol.past('sync');
    await bob.past('update');
    expect(names((await bob.json('log')).versions)).toEqual(['carol:1', 'dave:1', 'alice:1']);
  });

  test('names a removal that it never heard of', async () => {
    const { alice, bob, carol, takeOver, follow } = await setUp();
    await alice.past('member', 'remove', 'mallory');
    await carol.past('sync');
    const { left } = await carol.json('admin', 'succeed', (await takeOver()).url);
    expect(left).toMatchObject([{ type: 'removal' }]);
    await follow(left);
    expect(names((await bob.json('member', 'list')).members)).toEqual(['bob', 'carol']);
  });

  test('takes a newer key, and a member who came and went, from a bundle', async () => {
    const { team, alice, bob, carol, mallory, takeOver, follow } = await setUp();
    const dave = await team.join('dave');
    await dave.commit({ 'dave.txt': 'd\n' });
    for (const name of ['dave', 'mallory']) await alice.past('member', 'remove', name);
    await carol.past('update');
    await carol.commit({ 'carol.txt': 'c\n' });
    const { url, heir } = await takeOver();
    const mallorys = new Membership(heir(bob).roster, mallory.home.store.context.holder);

    const refused = await carol.attempt('admin', 'succeed', url);
    expect(refused).toMatchObject({ exit: 1, left: [{ type: 'roster' }] });
    await follow(refused.left);
    expect((await carol.json('admin', 'succeed', url)).left).toEqual([]);
    await carol.commit({ 'more.txt': 'm\n' });
    await bob.past('update');
    expect(names((await bob.json('log')).versions)).toEqual([
      'carol:2',
      'carol:1',
      'dave:1',
      'alice:1',
    ]);
    expect(names((await bob.json('member', 'list')).members)).toEqual(['bob', 'carol']);
    expect(await bob.json('verify')).toMatchObject({ ok: true, setAside: [] });
    const { records } = heir(bob);
    const read = () => mallorys.payloads.open(records.get(records.frontier()[0]).body);
    if (flags.length > 0) expect(read).toThrow(UnknownKey);
    else expect(read).not.toThrow();
  });

  test("can disown a thief's commits from the start", async () => {
    const { alice, bob, takeOver } = await setUp();
    await alice.commit({ 'a.txt': 'vandalised\n' });
    await bob.past('update');
    await takeOver('--after', 'alice:1');
    await bob.past('update');
    expect(bob.read('a.txt')).toBe('a\n');
  });

  test('can be led by a member whom a thief removed, if each member says so', async () => {
    const { alice, bob, carol, takeOver } = await setUp();
    await alice.past('member', 'remove', 'bob');
    for (const member of [bob, carol]) await member.run('sync');
    const refused = { exit: 4, error: { hint: expect.stringContaining('`--reinstate bob`') } };
    expect(await bob.attempt('admin', 'succeed', '--offline')).toMatchObject(refused);
    const { url } = await takeOver('--reinstate', 'bob');
    expect(await carol.attempt('admin', 'succeed', url)).toMatchObject(refused);
    await carol.past('admin', 'succeed', url, '--reinstate', 'bob');
    await carol.commit({ 'carol.txt': 'c\n' });
    await bob.past('update');
    expect(bob.read('carol.txt')).toBe('c\n');
  });

  test('is joined, not started again, from another working directory', async () => {
    const { team, bob, takeOver } = await setUp();
    const other = bob.at('../other');
    await other.past('checkout', await team.url(), '.');
    const { project } = await takeOver();
    expect((await other.past('status')).err).toContain(`succeeded by ${project}`);
    await other.commit({ 'other.txt': 'o\n' });

    expect(await other.json('admin', 'succeed')).toMatchObject({ project, left: [] });
    await bob.past('update');
    expect(bob.read('other.txt')).toBe('o\n');
  });
});
