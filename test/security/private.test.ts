import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { UnknownKey } from '../../src/format/keyring.ts';
import { noise } from '../support/noise.ts';
import { pair, Team } from '../support/team.ts';

const PRIVATE = { flags: ['--private'] };
const newest = ({ project }) => project.records.get(project.records.frontier()[0]);

/** Which of some words a host could read. Each is random, so that compression leaves it whole. */
async function wordsSeenByHost(...flags: string[]) {
  const word = (seed: string) => `w${noise(12, seed).toString('hex')}`;
  const [path, branch, member, tag] = ['path', 'branch', 'member', 'tag'].map(word);
  const [small, large] = [noise(300, 'small'), noise(200_000, 'large')];
  const team = new Team();
  const alice = await team.found({}, ...flags);
  const [host] = await team.addHosts(1);
  const heard: Uint8Array[] = [];
  const { service } = host;
  team.network.hosts.get(host.key)!.service = {
    handle: (caller, method, data) => (heard.push(data), service.handle(caller, method, data)),
    disconnected: (caller) => service.disconnected(caller),
  };
  const bob = await team.join(member);
  bob.write({ [path]: small });
  await bob.past('commit', '-A', '-m', word('message'), '--branch', branch);
  await bob.commit({ large });
  await bob.past('tag', tag);
  await alice.past('update', '-r', branch);
  expect(alice.tree()).toEqual(bob.tree());

  const files = readdirSync(host.directory, { recursive: true, withFileTypes: true }).filter(
    (one) => one.isFile() && one.name !== 'LOCK',
  );
  const seen = Buffer.concat([
    ...heard,
    ...files.map((one) => readFileSync(join(one.parentPath, one.name))),
  ]);
  const words = {
    path,
    branch,
    member,
    tag,
    message: word('message'),
    small: small.subarray(100, 130),
    large: large.subarray(9000, 9030),
  };
  return Object.entries(words).flatMap(([what, text]) => (seen.includes(text) ? [what] : []));
}

test('a host of a private project can read nothing that a host of a public one can', async () => {
  expect(await wordsSeenByHost()).toEqual(expect.arrayContaining(['member', 'large']));
  expect(await wordsSeenByHost('--private')).toEqual([]);
});

test("a stranger's checkout exits 4, with the line for the administrator", async () => {
  const { team, alice } = await pair({ 'a.txt': 'secret\n' }, PRIVATE);
  const carol = await team.computer('carol');
  const { code, err } = await carol.run('checkout', await team.url(), '.');
  expect(code).toBe(4);
  expect(carol.tree()).toEqual({});

  const [line] = /past member add .*/.exec(err)!;
  await alice.past(...line.replace('NAME', 'carol').split(' ').slice(1));
  await carol.past('checkout', await team.url(), '.');
  expect(carol.read('a.txt')).toBe('secret\n');
});

test('a removal starts a key that the removed member lacks, and a newcomer reads everything', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'first\n' }, PRIVATE);
  await bob.commit({ 'a.txt': 'second\n' });
  await alice.past('member', 'remove', 'bob');
  await alice.past('update');
  await alice.commit({ 'a.txt': 'third\n' });

  expect(() => bob.project.payloads.open(newest(alice).body)).toThrow(UnknownKey);
  expect(await bob.attempt('update')).toMatchObject({
    exit: 4,
    error: { message: expect.stringContaining('removed') },
  });
  expect((await bob.json('log')).versions).toHaveLength(2);

  const carol = await team.join('carol');
  for (const [name, text] of Object.entries({
    'alice:1': 'first\n',
    'bob:1': 'second\n',
    'alice:2': 'third\n',
  })) {
    expect((await carol.past('cat', '-r', name, 'a.txt')).out).toBe(text);
  }
  expect(await carol.json('verify')).toMatchObject({ ok: true, setAside: [] });
});

test('a commit that hears of a removal uses the new key for all of its blocks', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'first\n' }, PRIVATE);
  const carol = await team.join('carol');
  await alice.past('member', 'remove', 'bob');
  await carol.commit({ 'large.bin': noise(3_000_000) });

  const { blocks } = newest(carol);
  expect(blocks.length).toBeGreaterThan(1);
  for (const { id } of blocks) {
    expect(() => bob.project.payloads.open(carol.project.blocks.read(id).bytes)).toThrow(
      UnknownKey,
    );
  }
});

test('a record that arrives before its key counts once the roster brings that', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'first\n' }, PRIVATE);
  await team.join('carol');
  await alice.past('member', 'remove', 'carol');
  await alice.commit({ 'a.txt': 'second\n' });
  await bob.project.change((view) => view.records.hold(newest(alice)));
  expect((await bob.json('verify')).setAside).toEqual([
    expect.stringContaining('encrypted with a key'),
  ]);

  await bob.past('update');
  expect(bob.read('a.txt')).toBe('second\n');
  expect(await bob.json('verify')).toMatchObject({ ok: true, setAside: [] });
});

test('a read-only key from the environment reads, but cannot commit until it is promoted', async () => {
  const { team, alice } = await pair({ 'a.txt': 'first\n' }, PRIVATE);
  const { key, secret } = await alice.json('key', 'new');
  await alice.past('member', 'add', 'ci', key, '--read-only');
  const job = await team.computer('job');
  await job.close();
  await job.open(secret);
  await job.past('checkout', await team.url(), '.');

  job.write({ 'a.txt': 'changed\n' });
  expect(await job.attempt('commit', '-m', 'Try')).toMatchObject({ exit: 4 });
  await alice.past('member', 'add', 'ci', key);
  expect((await job.json('commit', '-m', 'Try')).version.name).toBe('ci:1');
});
