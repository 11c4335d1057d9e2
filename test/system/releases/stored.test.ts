// What a release stores opens whole, and a computer can change release in either direction.

import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { initFlags, KINDS } from '../../releases/content.ts';
import { makeFormat1 } from '../../releases/make-format-1.ts';
import { RELEASES } from '../../releases/releases.ts';
import { testArchive } from '../../releases/test-archive.ts';
import { ROOT } from '../../support/machines.ts';
import { noise } from '../../support/noise.ts';
import { removeFolder } from '../../support/scratch.ts';
import { built, machineWith } from './build-release.ts';

describe.each(RELEASES)('$name', (release) => {
  const old = built(release);
  const folder = mkdtempSync(join(tmpdir(), 'past-'));
  afterAll(() => removeFolder(folder));

  describe.each(KINDS)('in a %s project', (kind) => {
    const file = join(folder, `${kind}.tar.gz`);
    beforeAll(() => makeFormat1(join(old, 'bin'), kind, file));
    testArchive(file, kind);

    test('a home, its working directory and a host go back and forth', async () => {
      const [alice, host] = [machineWith(old), machineWith(old)];
      const { project } = await alice.json('init', '--name', 'alice', ...initFlags(kind));
      await alice.commit({ 'a.txt': 'first\n' });
      await alice.past('host', 'add', (await host.startHost(project)).host);

      for (const [turn, build] of [ROOT, old].entries()) {
        // One release leaves an unsent commit, a reverted edit and a merge with a conflict.
        await alice.commit({ 'a.txt': `side ${turn}\n` }, '--branch', `side${turn}`);
        await alice.past('update', '-r', 'main');
        await alice.commit({ 'a.txt': `main ${turn}\n`, big: noise(70_000, turn) }, '--offline');
        alice.write({ big: 'reverted\n' });
        await alice.past('revert', 'big');
        await alice.run('merge', '--offline', `side${turn}`);
        await host.upd('stop');

        alice.build = host.build = build;
        await host.upd('start');
        expect(await alice.json('status')).toMatchObject({ conflicts: ['a.txt'], unpublished: 1 });
        for (const undone of ['merge', 'revert'])
          expect(await alice.json('undo')).toMatchObject({ undone });
        expect(alice.tree()).toEqual({ 'a.txt': `main ${turn}\n`, big: 'reverted\n' });
        await alice.past('commit', '-m', 'Carry on');
        expect(await alice.json('verify', '--hosts')).toMatchObject({ ok: true, setAside: [] });
      }

      // The journal must have caught up with what was written without it.
      alice.build = ROOT;
      const { versions } = await alice.json('log', '--all');
      expect(versions).toHaveLength(7);
      await alice.commit({ 'last.txt': '' }, '--offline');
      alice.delete('../home/store/db');
      expect((await alice.json('log', '--all', '--offline')).versions.slice(1)).toMatchObject(
        versions.map(({ id, name }) => ({ id, name })),
      );
    });
  });

  test.each([
    ['old', 'new'],
    ['new', 'old'],
  ])('a running %s upd is noticed by the %s programs, which can replace it', async (running) => {
    const [before, after] = running === 'old' ? [old, ROOT] : [ROOT, old];
    const alice = machineWith(before);
    await alice.past('init', '--name', 'alice');
    const { release: stale } = await alice.upd('start');

    alice.build = after;
    alice.write({ 'a.txt': 'a\n' });
    expect(await alice.attempt('commit', '-A', '-m', 'First')).toMatchObject({
      exit: 5,
      error: { message: expect.stringContaining(stale), hint: expect.stringContaining('upd stop') },
    });
    expect((await alice.spawn('upd', ['status']).done).err).toContain(`upd is release ${stale}`);
    expect((await alice.attempt('doctor')).findings).toContainEqual(
      expect.objectContaining({ area: 'daemon', level: 'fault' }),
    );
    expect(await alice.upd('stop')).toMatchObject({ stopped: true });
    expect((await alice.upd('start')).release).not.toBe(stale);
    expect((await alice.commit({ 'a.txt': 'a\n' })).version.name).toBe('alice:1');
  });
});
