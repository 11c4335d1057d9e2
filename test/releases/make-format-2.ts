// Has the built programs store what format 1 had no place for, and packs it.

import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { noise } from '../support/noise.ts';
import { freeAddress } from '../support/ports.ts';
import { initFlags, type Kind } from './content.ts';
import { computerIn, pack } from './workshop.ts';

type Workplace = ReturnType<typeof computerIn>;

/** A project with a purge and then a checkpoint, on a host and in a folder, and a shallow home. */
async function purgedProject(kind: Kind, [grace, heidi, server]: Workplace[]) {
  const { project } = await grace.json('init', '--name', 'grace', ...initFlags(kind));
  server.upd('allow', project);
  const address = await freeAddress();
  await grace.past('host', 'add', server.upd('start', '--host', address).host);
  await grace.past('host', 'add', 'folder:../../drive');
  await grace.commit({ 'token.txt': 'leaked\n', 'kept.txt': 'in the same record\n' });
  await grace.commit({ 'dump.bin': noise(40_000, 'dump'), 'kept.bin': noise(2000, 'kept') });
  await grace.past('remove', 'token.txt', 'dump.bin');
  for (let n = 1; n <= 32; n++) await grace.commit({ 'count.txt': `${n}\n` });
  await grace.past('member', 'add', 'heidi', (await heidi.json('whoami')).key);
  await grace.past('purge', '--yes', 'token.txt', 'dump.bin');
  await grace.past('sync');
  const { url } = await grace.json('url');
  await heidi.past('checkout', url, '.', '--depth', '1');
  await heidi.commit({ 'heidi.txt': 'unpublished\n' }, '--offline');
  return { project, url, port: Number(address.split(':')[1]) };
}

export async function makeFormat2(bin: string, kind: Kind, file: string) {
  const root = mkdtempSync(join(tmpdir(), 'past-'));
  const names = ['alice', 'bob', 'laptop', 'tablet', 'erin', 'grace', 'heidi', 'server'];
  const all = names.map((name) => computerIn(root, bin, name));
  const [alice, bob, laptop, tablet, erin, ...others] = all;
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

    const purged = await purgedProject(kind, others);

    const { versions } = await bob.json('log', '--all');
    const made = { project, time: Date.now(), codes: { ...codes, phone, frank }, versions, purged };
    writeFileSync(join(root, 'made.json'), JSON.stringify(made, null, 2));
  } finally {
    for (const { upd } of all) upd('stop');
  }
  const kept = names.filter((name) => name !== 'tablet');
  await pack(root, [...kept, 'shared', 'drive', 'made.json'], file);
}
