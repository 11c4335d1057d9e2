// What is stored for invitations, second computers, peers, folders, drafts, purges and checkpoints.
// Every later release must pass this.

import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { extract } from 'tar';
import { describe, expect, onTestFinished, test } from 'vitest';
import { PLACEHOLDER } from '../../src/core/purge.ts';
import { storageHost, storageHostCodec } from '../../src/format/bucket-codec.ts';
import { decode } from '../../src/format/codec.ts';
import { parseCode } from '../../src/format/invitation-code.ts';
import { rosterFormat } from '../../src/format/signed-roster.ts';
import { parseProject } from '../../src/format/text-forms.ts';
import { HostService } from '../../src/host/host-service.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { Cards } from '../../src/transport/cards.ts';
import { readNetworkSettings } from '../../src/transport/network-settings.ts';
import { Laptops, listening } from '../support/laptops.ts';
import { ROOT } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import type { Computer } from '../support/team.ts';
import { KINDS } from './content.ts';

const FILES = { 'a.txt': 'alice\n', 'b.txt': 'laptop\n' };

const labels = async (computer: Computer) =>
  (await computer.json('device', 'list', '--offline')).devices.map(({ label }) => label);

describe.each(KINDS)('format-2, %s', (kind) => {
  /** Codes and reverted edits expire, so the clock starts from when they were stored. */
  async function unpack() {
    const clock = { ...realWorld.clock };
    const team = new Laptops({ ...realWorld, clock });
    await extract({ file: join(ROOT, 'fixtures/format-2', `${kind}.tar.gz`), cwd: team.root });
    const made = JSON.parse(readFileSync(join(team.root, 'made.json'), 'utf8'));
    const age = Date.now() - made.time;
    clock.now = () => Date.now() - age;
    team.projectId = parseProject(made.project);
    return { team, made };
  }

  /** The project that has a purge, with its host up. */
  async function unpackPurged() {
    const { team, made } = await unpack();
    const { project, url, port } = made.purged;
    team.projectId = parseProject(project);
    const { home, homeDirectory } = await team.computer('server');
    const { key } = home.identity;
    const service = await HostService.open(team.world, key, join(homeDirectory, 'host'), () => {});
    onTestFinished(() => service.close());
    team.network.hosts.set(key, { port, service });
    return { team, url, hostKey: key, drive: `folder:${join(team.root, 'drive')}` };
  }

  async function expectPurged(computer: Computer) {
    const read = async (path) => (await computer.past('cat', '-r', 'grace:2', path)).bytes;
    for (const path of ['token.txt', 'dump.bin']) expect(await read(path)).toEqual(PLACEHOLDER);
    expect(await read('kept.bin')).toEqual(noise(2000, 'kept'));
    expect(String(await read('kept.txt'))).toBe('in the same record\n');
    expect((await computer.json('purge', '--list')).purges).toMatchObject([
      { by: 'grace', paths: ['token.txt', 'dump.bin'], versions: 2 },
    ]);
    expect(await computer.json('verify')).toMatchObject({ ok: true, setAside: [], notices: [] });
  }

  async function expectHistory(computer: Computer, made) {
    expect((await computer.json('log', '--all', '--offline')).versions).toMatchObject(
      made.versions,
    );
    expect(made.versions.map(({ name }) => name)).toEqual(['bob:1', 'bob@laptop:1', 'alice:1']);
    expect(await labels(computer)).toEqual(['bob', 'laptop']);
    expect(await computer.json('verify')).toMatchObject({ ok: true, setAside: [] });
  }

  test('a home has its settings and cards, and a working directory what it kept back', async () => {
    const { team, made } = await unpack();
    const [bob, laptop] = [await team.computer('bob'), await team.computer('laptop')];
    expect(rosterFormat(bob.project.roster)).toBe(2);
    await expectHistory(bob, made);

    const settings = readNetworkSettings(laptop.homeDirectory);
    expect(settings).toMatchObject({ open: true, lan: true, internet: false });
    expect(readNetworkSettings(bob.homeDirectory)).toMatchObject({ open: true, lan: false });
    const cards = new Cards(team.world, bob.home.identity, bob.homeDirectory);
    expect(cards.of(laptop.home.identity.key)?.addresses).toEqual([
      { address: '127.0.0.1', port: settings.port },
    ]);

    expect((await laptop.json('status')).bisect).toMatchObject({ bad: { name: 'bob:1' } });
    await bob.past('revert', '--restore', '1');
    expect(bob.read('a.txt')).toBe('reverted\n');
    const { changes } = await bob.json('commit', '-A', '-m', 'Carry on', '--offline');
    expect(changes.map(({ path }) => path)).toEqual(['a.txt']);
    expect(bob.exists('local.cfg')).toBe(true);
  });

  test('a folder gives its project to a newcomer, and a home knows its place and its files', async () => {
    const { team, made } = await unpack();
    const [erin, frank] = [await team.computer('erin'), await team.computer('frank')];
    const place = `folder:${join(team.root, 'shared')}`;
    expect((await erin.json('host', 'list', '--offline')).hosts).toMatchObject([
      { kind: 'folder', host: expect.stringMatching(/^folder:.*shared$/) },
    ]);
    expect(await erin.json('sync', place)).toMatchObject({ restored: { records: 0, blocks: 0 } });
    await frank.past('join', made.codes.frank, '.', '--from', place);
    expect(frank.tree()).toEqual({
      'big.bin': noise(40_000).toString('latin1'),
      'count.txt': '9\n',
    });
    for (const computer of [erin, frank])
      expect((await computer.json('tag')).tags.map(({ name }) => name)).toEqual(['erin:v1']);
    await frank.commit({ 'count.txt': '10\n' });
    await erin.past('update');
    expect(erin.read('count.txt')).toBe('10\n');
  });

  test('a working directory has its drafts and its stash, and a home its settings', async () => {
    const erin = await (await unpack()).team.computer('erin');
    expect((await erin.json('stash', 'list')).stashes).toMatchObject([{ message: 'A note' }]);
    await erin.past('stash', 'pop');
    expect(await erin.commit({})).toMatchObject({ draft: true });
    expect((await erin.json('publish', '--offline')).versions).toHaveLength(2);
    expect((await erin.past('cat', '-r', '@~1', 'draft.txt')).out + erin.read('draft.txt')).toBe(
      'draft\nstashed\n',
    );
    await erin.past('update', '-r', 'side', '--offline');
    expect(erin.read('parked.txt')).toBe('parked\n');
  });

  test('the journal alone gives the history and the amendments', async () => {
    const { team, made } = await unpack();
    rmSync(join(team.root, 'laptop/home/store/db'), { recursive: true });
    await expectHistory(await team.computer('laptop'), made);
  });

  test('the administrator signs the waiting amendments, and the open codes work', async () => {
    const { team, made } = await unpack();
    const [alice, bob] = [await team.computer('alice'), await team.computer('bob')];
    for (const [computer, code] of [
      [alice, made.codes.carol],
      [bob, made.codes.phone],
    ]) {
      const { key } = computer.home.identity;
      await listening(computer);
      team.network.hosts.get(key)!.port = parseCode([code]).code.contacts[0].port;
    }
    await alice.home.daemon!.host(team.projectId);
    expect((await alice.json('invite', '--list', '--offline')).invitations).toMatchObject([
      { name: 'carol', readOnly: false, expired: false },
      { name: 'ci', readOnly: true, expired: false },
    ]);

    expect(alice.project.roster.seats).toHaveLength(2);
    expect(bob.project.roster.amendments.length).toBeGreaterThan(0);
    await bob.past('sync');
    await alice.past('update');
    await alice.past('sync');
    expect(alice.tree()).toEqual(FILES);
    expect(alice.project.roster.seats).toHaveLength(4);
    expect(alice.project.roster.amendments).toEqual([]);

    for (const [folder, name] of [
      ['carol', 'carol'],
      ['phone', 'bob'],
    ]) {
      const newcomer = await team.laptop(folder);
      expect(await newcomer.json('join', made.codes[folder], '.')).toMatchObject({ name });
      expect(newcomer.tree()).toEqual(FILES);
    }
    const late = await team.laptop('dave');
    expect((await late.attempt('join', made.codes.revoked, '.')).error.message).toMatch(/revoked/);
  });

  test('the journal alone gives a purge, and the checkpoints are found sound', async () => {
    const { team } = await unpackPurged();
    rmSync(join(team.root, 'grace/home/store/db'), { recursive: true });
    const grace = await team.computer('grace');
    await expectPurged(grace);
    expect(await grace.json('verify', '--hosts')).toMatchObject({ ok: true, notices: [] });
    expect(grace.project.tables.checkpoints.get()?.sound).toHaveLength(1);
  });

  test.each(['host', 'folder'])('a %s gives its checkpoint, and then the rest', async (which) => {
    const { team, url, hostKey, drive } = await unpackPurged();
    // Heidi's key in an empty home.
    for (const name of ['home/store', 'work'])
      rmSync(join(team.root, 'heidi', name), { recursive: true });
    if (which === 'folder') team.network.down.add(hostKey);
    const heidi = await team.computer('heidi');
    await heidi.past('checkout', which === 'host' ? url : drive, '.', '--depth', '1');
    expect([heidi.project.isShallow, heidi.read('count.txt')]).toEqual([true, '32\n']);
    expect(await heidi.json('deepen')).toMatchObject({ wasShallow: true });
    await expectPurged(heidi);
  });

  test.each(['database', 'journal'])('a shallow home opens from its %s', async (which) => {
    const { team, drive } = await unpackPurged();
    if (which === 'journal') rmSync(join(team.root, 'heidi/home/store/db'), { recursive: true });
    const [grace, heidi] = [await team.computer('grace'), await team.computer('heidi')];
    const status = await heidi.json('status', '--offline');
    expect(status).toMatchObject({ shallow: true, unpublished: 1, changes: [] });
    await heidi.past('sync', drive);
    await grace.past('update');
    expect(grace.tree()).toEqual(heidi.tree());
    expect((await heidi.past('cat', '-r', 'grace:33', 'count.txt')).out).toBe('31\n');
    expect(heidi.project.isShallow).toBe(true);
    await expectPurged(heidi);
  });
});

test("a roster's entry for a bucket keeps its bytes and its key", () => {
  const bytes = Buffer.from(
    '8348001122334455667785647465616d6473697465f66965752d776573742d32f5f5',
    'hex',
  );
  const bucket = {
    name: 'team',
    prefix: 'site',
    endpoint: null,
    region: 'eu-west-2',
    isVirtualHosted: true,
  };
  const host = decode(storageHostCodec, bytes);
  expect(host).toEqual(storageHost({ id: '0011223344556677', bucket, locks: true }));
  expect(host.key).toBe('2c1efd71384bf5fc2f9ec46bfff4834ae3e300330d52cf3cee1a16ff8311e17b');
});
