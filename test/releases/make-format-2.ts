// Has the built programs store what format 1 had no place for, and packs it.

import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { noise } from '../support/noise.ts';
import { initFlags, type Kind } from './content.ts';
import { computerIn, pack } from './workshop.ts';

export async function makeFormat2(bin: string, kind: Kind, file: string) {
  const root = mkdtempSync(join(tmpdir(), 'past-'));
  const all = ['alice', 'bob', 'laptop', 'tablet', 'erin'].map((name) =>
    computerIn(root, bin, name),
  );
  const [alice, bob, laptop, tablet, erin] = all;
  const invite = async (by, ...args: string[]) => (await by.json('invite', ...args)).code;

  try {
    const { project } = await alice.json('init', '--name', 'alice', ...initFlags(kind));
    await alice.commit({ 'a.txt': 'alice\n', 'local.cfg': 'shared by mistake\n' });
    await bob.past('join', await invite(alice, 'bob'), '.');
    const codes = {
      carol: await invite(alice, 'carol'),
      ci: await invite(alice, 'ci', '--read-only'),
      revoked: await invite(alice, 'dave'),
    };
    await alice.past('invite', '--revoke', 'dave');
    await bob.past('sync');
    alice.upd('stop');

    // The administrator is away, so all of this waits for her as amendments.
    await laptop.past('join', await invite(bob, '--device', 'laptop'), '.');
    await tablet.past('join', await invite(bob, '--device', 'tablet'), '.');
    tablet.upd('stop');
    await bob.past('device', 'remove', 'tablet');
    await laptop.past('sync');
    await laptop.commit({ 'b.txt': 'laptop\n' });
    await bob.past('update');
    const phone = await invite(bob, '--device', 'phone');
    bob.upd('start', '--no-lan');

    bob.write({ 'a.txt': 'reverted\n' });
    await bob.past('revert', 'a.txt');
    await bob.past('remove', '--keep', 'local.cfg');
    await bob.past('commit', '-m', 'Keep the settings private');
    await laptop.past('update');
    await laptop.past('bisect', 'start', 'bob:1');

    // Another project is kept in a folder, with enough commits for its files to have been merged.
    await erin.past('init', '--name', 'erin', ...initFlags(kind));
    await erin.past('host', 'add', 'folder:../../shared');
    await erin.commit({ 'big.bin': noise(40_000) });
    for (let n = 1; n <= 9; n++) await erin.commit({ 'count.txt': `${n}\n` });
    for (const tag of ['v1', 'oops']) await erin.past('tag', tag);
    await erin.past('tag', '--withdraw', 'oops');
    const frank = await invite(erin, 'frank');
    await erin.past('config', 'commit.draft', 'true');
    await erin.commit({ 'parked.txt': 'parked\n' }, '--branch', 'side');
    await erin.past('update', '-r', 'main');
    await erin.commit({ 'draft.txt': 'draft\n' });
    erin.write({ 'draft.txt': 'stashed\n' });
    await erin.past('stash', '-m', 'A note');

    const { versions } = await bob.json('log', '--all');
    const made = { project, time: Date.now(), codes: { ...codes, phone, frank }, versions };
    writeFileSync(join(root, 'made.json'), JSON.stringify(made, null, 2));
  } finally {
    for (const { upd } of all) upd('stop');
  }
  await pack(root, ['alice', 'bob', 'laptop', 'erin', 'shared', 'made.json'], file);
}
