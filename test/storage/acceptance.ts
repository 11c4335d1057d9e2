// What every kind of host must do: an `upd`, a folder and a bucket.

import { expect, test } from 'vitest';
import { makeBlock } from '../../src/format/block.ts';
import { Refusal } from '../../src/format/messages.ts';
import { HostCalls } from '../../src/replication/host-calls.ts';
import { askForPage, logPages } from '../../src/replication/log-pages.ts';
import { versionNames } from '../commands/helpers.ts';
import { gitOn } from '../git/git-user.ts';
import { commitEveryKind } from '../hosts/helpers.ts';
import { Laptops, listening } from '../support/laptops.ts';
import { noise } from '../support/noise.ts';
import type { Computer } from '../support/team.ts';

export interface Site {
  /** As `past host add` takes it. */
  host: string;
  /** What `past join` needs besides the code. */
  joinFlags?: string[];
  /** The variables of every computer. */
  env?: Record<string, string>;
  locks: boolean;
  setDown(isDown: boolean): unknown;
  /** Removes one of the files that hold its blocks. */
  loseBlock(): unknown;
}

export async function teamOn(
  makeSite: (team: Laptops) => Promise<Site> | Site,
  ...flags: string[]
) {
  const team = new Laptops();
  const alice = await team.found({ 'a.txt': 'a\n' }, ...flags);
  const site = await makeSite(team);
  const equip = (computer: Computer, env = site.env) => {
    computer.circumstances = { invocation: { env: { HOME: computer.path('..'), ...env } } };
    return computer;
  };
  const added = await equip(alice).json('host', 'add', site.host);
  const { url } = await alice.json('url');
  const computer = async (name: string, env = site.env) => equip(await team.computer(name), env);
  const member = async (name: string) => {
    const one = await computer(name);
    await alice.past('member', 'add', name, one.key);
    await one.past('checkout', url, '.');
    return one;
  };
  return { team, alice, site, added, url, computer, member };
}

async function callsFrom({ home, project }: Computer) {
  const calls = new HostCalls(home.world, await home.network(), project.id, 10_000);
  const [host] = project.roster.hosts;
  const news = (fields = {}) =>
    calls.ask(host, 'news', {
      roster: null,
      known: [],
      budget: 1e6,
      lease: null,
      watch: false,
      ...fields,
    });
  return { calls, host, news };
}

export function acceptanceSuite(makeSite: Parameters<typeof teamOn>[0]) {
  test('gives the records that a caller lacks, in order and in pages', async () => {
    const { alice, member, added } = await teamOn(makeSite);
    expect(added).toMatchObject({ published: true, hosts: [{ reachable: true, problem: null }] });
    const bob = await member('bob');
    const ids = [...alice.project.records.frontier()];
    for (let n = 0; n < 10; n++) {
      await alice.commit({ 'a.txt': `${n}\n` });
      ids.push(...alice.project.records.frontier());
    }
    const { calls, host, news } = await callsFrom(bob);
    const { roster } = alice.project;
    const first = await news({ budget: 1, known: [ids[2], noise(32).toString('hex')] });
    expect(first).toMatchObject({
      rosterId: roster.id,
      more: true,
      shared: [ids[2]],
      frontier: [ids[10]],
    });
    const pages = [];
    for await (const page of logPages(calls, host, roster, first)) pages.push(page);
    expect(pages.flatMap(({ records }) => records.map(({ id }) => id))).toEqual(ids.slice(3));
    expect(pages.at(-1).heads).toMatchObject([{ record: ids[10] }]);
    expect(await askForPage(calls, host, roster, [ids[10]])).toMatchObject({
      roster: null,
      records: [],
    });
  });

  test('keeps blocks, and takes no record before those behind it and nothing from a stranger', async () => {
    const { alice, url, computer } = await teamOn(makeSite);
    const { calls, host, news } = await callsFrom(alice);
    const [kept, absent] = [1, 2].map((seed) => makeBlock(noise(100_000, seed)));
    await calls.ask(host, 'putBlock', kept);
    const { held } = await calls.survey(host, [kept.id, absent.id]);
    expect(held.map(({ whole }) => whole)).toEqual([true, false]);
    expect(Buffer.compare((await calls.ask(host, 'getBlock', kept.id)).whole!, kept.bytes)).toBe(0);
    expect(await calls.ask(host, 'getBlock', absent.id)).toEqual({ whole: null, fragments: [] });

    const before = await news();
    for (const n of [1, 2]) await alice.commit({ 'a.txt': `${n}\n` }, '--offline');
    const records = alice.project.records
      .frontier()
      .map((id) => alice.project.records.get(id).bytes);
    const put = calls.ask(host, 'put', { roster: null, records, heads: [], release: null });
    await expect(put).rejects.toMatchObject({ reason: 'incomplete' });
    expect((await news()).frontier).toEqual(before.frontier);

    const stranger = await computer('stranger');
    await stranger.past('checkout', url, '.');
    const outside = await callsFrom(stranger);
    await expect(outside.calls.ask(outside.host, 'putBlock', absent)).rejects.toThrow(Refusal);
  });

  test('lends its lease to one member at a time, if it can lock', async () => {
    const { alice, site, member } = await teamOn(makeSite);
    const [first, second] = [await callsFrom(alice), await callsFrom(await member('bob'))];
    const [mine, theirs] = [1, 2].map((seed) => noise(16, seed).toString('hex'));
    expect((await first.news({ lease: mine })).leased).toBe(true);
    expect(await first.calls.ask(first.host, 'lease', { token: mine, hold: true })).toBe(true);
    expect((await second.news({ lease: theirs })).leased).toBe(!site.locks);
    await second.calls.ask(second.host, 'lease', { token: theirs, hold: false });
    expect((await second.news({ lease: theirs })).leased).toBe(!site.locks);
    await first.calls.ask(first.host, 'put', {
      roster: null,
      records: [],
      heads: [],
      release: mine,
    });
    expect((await second.news({ lease: theirs })).leased).toBe(true);
  });

  test('takes a private project from an invitation through a fork and its merge', async () => {
    const { team, alice, site, computer } = await teamOn(makeSite, '--private');
    await commitEveryKind(alice);
    const { code } = await (await listening(alice)).json('invite', 'bob', '--upgrade');
    team.network.hosts.delete(alice.home.identity.key);
    const [bob, late] = [await computer('bob'), await computer('late')];
    await bob.past('join', code, '.', ...(site.joinFlags ?? []));
    expect(bob.tree()).toEqual(alice.tree());
    expect((await late.attempt('join', code, '.', ...(site.joinFlags ?? []))).error.code).toBe(
      'code-used',
    );

    expect(await bob.commit({ 'b.txt': 'b\n' })).toMatchObject({ published: true });
    await alice.commit({ 'c.txt': 'c\n' }, '--offline');
    await alice.past('sync');
    expect((await bob.attempt('check')).failed).toContain('no-forks');
    await bob.past('merge');
    await bob.past('commit', '-m', 'Merge');
    await alice.past('update');
    expect(alice.tree()).toEqual(bob.tree());
    expect((await versionNames(alice, '--all')).toSorted()).toEqual([
      ...[1, 2, 3, 4, 5].map((n) => `alice:${n}`),
      'bob:1',
      'bob:2',
    ]);
    for (const one of [alice, bob]) await one.past('check');
  });

  test('is down for a while, loses a block, and is mended', async () => {
    const { alice, site, url, computer } = await teamOn(makeSite);
    await commitEveryKind(alice);
    await site.setDown(true);
    expect(await alice.commit({ 'late.txt': 'late\n' })).toMatchObject({ published: false });
    expect((await alice.json('host', 'list')).hosts).toMatchObject([{ reachable: false }]);
    expect(await alice.attempt('check', '--up-to-date')).toMatchObject({ exit: 3 });
    await site.setDown(false);
    expect(await alice.json('sync')).toMatchObject({ published: 1 });

    await site.loseBlock();
    expect(await alice.json('verify', '--hosts')).toMatchObject({
      underReplicated: 1,
      unavailable: 1,
    });
    expect((await alice.json('sync', '--repair')).restored).toEqual({ records: 0, blocks: 1 });
    expect(await alice.json('verify', '--hosts')).toMatchObject({ underReplicated: 0 });
    const stranger = await computer('stranger');
    expect((await stranger.past('checkout', url, '.')).err).not.toContain('warning');
    expect(stranger.tree()).toEqual(alice.tree());
    expect(await alice.json('doctor')).toMatchObject({ ok: true });
  });

  test("serves Git's helper", async () => {
    const { alice, url, member } = await teamOn(makeSite);
    const clone = await (await gitOn(await member('bob'))).clone(url, 'clone');
    await clone.save({ 'git.txt': 'from Git\n' });
    await clone.git('push', '-q');
    await alice.past('update');
    await alice.commit({ 'a.txt': 'again\n' });
    await clone.git('pull', '-q');
    expect(clone.tree()).toEqual({ 'a.txt': 'again\n', 'git.txt': 'from Git\n' });
  });

  test('works beside other hosts, and can leave', async () => {
    const { team, alice, site, member, computer } = await teamOn(makeSite);
    await team.addHosts(2);
    const bob = await member('bob');
    await site.setDown(true);
    await commitEveryKind(alice);
    await alice.past('check', '--published');
    await site.setDown(false);
    await bob.past('sync');
    expect(await bob.json('verify', '--hosts')).toMatchObject({ underReplicated: 0, mayFail: 2 });
    expect((await alice.json('host', 'remove', site.host)).hosts).toHaveLength(2);
    const stranger = await computer('stranger');
    await stranger.past('checkout', await team.url(), '.');
    expect(stranger.tree()).toEqual(alice.tree());
  });
}
