// Members and hosts of different releases share a project that uses nothing new.

import { describe, expect, test } from 'vitest';
import { initFlags, KINDS } from '../../releases/content.ts';
import { RELEASES } from '../../releases/releases.ts';
import { eventually, type Machine, ROOT } from '../../support/machines.ts';
import { noise } from '../../support/noise.ts';
import { built, machineWith } from './build-release.ts';

const AGES = ['old', 'new'] as const;
const PAIRINGS = KINDS.flatMap((kind) =>
  AGES.flatMap((admin) => AGES.map((host) => ({ kind, admin, host }))),
);

const hears = (member: Machine, name: string) =>
  eventually(`upd to fetch ${name}`, async () =>
    (await member.json('status')).heads.some((head) => head.name === name),
  );

async function expectAgreement(...members: Machine[]) {
  const seen = await Promise.all(
    members.map(async (member) => {
      expect(await member.json('verify', '--hosts')).toMatchObject({ ok: true, setAside: [] });
      const { fingerprint, locks, unpublished } = await member.json('status');
      return { fingerprint, locks, unpublished, files: member.tree() };
    }),
  );
  for (const one of seen) expect(one).toEqual({ ...seen[0], unpublished: 0 });
}

describe.each(RELEASES)('$name', (release) => {
  const builds = { old: built(release), new: ROOT };

  test.each(PAIRINGS)(
    'in a $kind project with the $admin administrator and the $host host, and a member of the other release',
    async ({ kind, admin, host }) => {
      const alice = machineWith(builds[admin]);
      const bob = machineWith(builds[admin === 'old' ? 'new' : 'old']);
      const { project } = await alice.json('init', '--name', 'alice', ...initFlags(kind));
      await alice.commit({ 'a.txt': '1\n2\n3\n4\n5\n', big: noise(70_000) });
      const server = await machineWith(builds[host]).startHost(project);
      await alice.past('host', 'add', server.host);
      await alice.past('member', 'add', 'bob', (await bob.json('whoami')).key);
      await bob.past('checkout', (await alice.json('url')).url, '.');

      await bob.past('rename', 'a.txt', 'docs/a.txt');
      expect(await bob.commit({ 'docs/a.txt': 'bob\n2\n3\n4\n5\n' })).toMatchObject({
        published: true,
      });
      await alice.commit({ 'a.txt': '1\n2\n3\n4\nalice\n' }, '--offline');

      await Promise.all([alice.upd('start'), bob.upd('start')]);
      await hears(bob, 'alice:2');
      await bob.past('merge');
      await bob.commit({ big: noise(70_000, 1) });
      await bob.past('lock', 'big');
      await hears(alice, 'bob:2');
      await alice.past('update');
      expect(alice.read('docs/a.txt')).toBe('bob\n2\n3\n4\nalice\n');

      // In a private project, a removal gives everyone a new key.
      await alice.past('member', 'add', 'carol', (await alice.json('key', 'new')).key);
      await alice.past('member', 'remove', 'carol');
      await alice.commit({ 'late.txt': 'late\n' });
      bob.write({ 'b.txt': 'b\n' });
      expect((await bob.attempt('commit', '-A', '-m', 'Late')).error.code).toBe('out-of-date');
      bob.delete('b.txt');
      await bob.past('update');
      await expectAgreement(alice, bob);
    },
  );

  test.each(AGES)('a wiped host of the %s release is refilled by one of the other', async (age) => {
    const other = builds[age === 'old' ? 'new' : 'old'];
    const alice = machineWith(other);
    const { project } = await alice.json('init', '--name', 'alice');
    const [wiped, kept] = await Promise.all(
      [builds[age], other].map((build) => machineWith(build).startHost(project)),
    );
    for (const { host } of [wiped, kept]) await alice.past('host', 'add', host);
    await alice.commit({ big: noise(70_000) });
    const { url } = await alice.json('url');

    await wiped.upd('stop');
    wiped.delete('../home/host');
    await wiped.upd('allow', project);
    await wiped.upd('start', '--host', wiped.host.split('@')[1], '--join', url);
    await eventually('the repair', async () => {
      const [{ repair, space }] = (await wiped.upd('status')).projects;
      return space?.blocks > 0 && repair?.waiting === 0;
    });
    await kept.upd('stop');
    const reader = machineWith(other);
    await reader.past('checkout', url, '.');
    expect(reader.tree()).toEqual(alice.tree());
  });

  test.each(KINDS)('the release reads a %s bundle written today', async (kind) => {
    const [alice, bob] = [machineWith(builds.new), machineWith(builds.old)];
    await alice.past('init', '--name', 'alice', ...initFlags(kind));
    await alice.past('member', 'add', 'bob', (await bob.json('whoami')).key);
    await alice.commit({ big: noise(70_000), 'a.txt': 'a\n' });
    await alice.past('bundle', 'create', bob.path('../all.bundle'));
    await bob.past('checkout', '../all.bundle', '.');
    await bob.commit({ 'a.txt': 'b\n' });
    await bob.past('bundle', 'create', alice.path('../news.bundle'), '--since', 'alice:1');
    await alice.past('bundle', 'apply', '../news.bundle');
    await alice.past('update');
    expect(alice.tree()).toEqual(bob.tree());
  });
});
