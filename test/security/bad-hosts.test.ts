import { describe, expect, test } from 'vitest';
import { decode, encode } from '../../src/format/codec.ts';
import { answerCodec, requestCodec } from '../../src/format/messages.ts';
import { noise } from '../support/noise.ts';
import { pair, type Team, type TestHost } from '../support/team.ts';

/** Passes a host's replies through `tamper`, and has it answer before the honest ones. */
function subvert(team: Team, { key, service }: TestHost, tamper) {
  for (const [other, entry] of team.network.hosts) {
    const honest = entry.service;
    const handle = async (caller, method, data) => {
      if (other !== key) {
        await new Promise((resolve) => setTimeout(resolve, 20));
        return honest.handle(caller, method, data);
      }
      const answer = decode(answerCodec(method), await service.handle(caller, method, data));
      const request = decode(requestCodec(method), data).value;
      const value = tamper[method]?.(answer.value, request) ?? answer.value;
      return encode(answerCodec(method), { ...answer, value });
    };
    entry.service = { handle, disconnected() {} };
  }
}

const flipped = (bytes) => bytes.map((byte, at) => (at === bytes.length - 70 ? byte ^ 1 : byte));

async function otherProject(team: Team) {
  const other = await team.computer('other');
  await other.past('init', '--name', 'other');
  await other.commit({ 'a.txt': 'from elsewhere\n' });
  const project = other.home.store.project((await other.home.store.projectIds())[0])!;
  const record = project.records.get(project.records.frontier()[0]);
  return { roster: project.roster, record };
}

const MISDEEDS = {
  'corrupts records': () => ({
    news: (news) => ({ ...news, records: news.records.map(flipped) }),
  }),
  'corrupts log-heads': () => ({ news: (news) => ({ ...news, heads: news.heads.map(flipped) }) }),
  'corrupts blocks': () => ({ getBlock: (got) => ({ ...got, whole: flipped(got.whole) }) }),
  'withholds blocks': () => ({ getBlock: () => ({ whole: null, fragments: [] }) }),
  'withholds a record that a later one refers to': () => ({
    news: (news) => ({ ...news, records: news.records.slice(1) }),
  }),
  'withholds the newest record': () => ({
    news: (news) => ({ ...news, records: news.records.slice(0, -1), heads: [] }),
  }),
  "replays another project's record": ({ other }) => ({
    news: (news) => ({ ...news, records: [other.record.bytes, ...news.records] }),
  }),
  "replays another project's roster": ({ other: { roster } }) => ({
    news: (news) => ({ ...news, rosterId: roster.id, roster: roster.bytes }),
  }),
  'serves an old log-head': ({ old }) => ({ news: (news) => ({ ...news, heads: old.heads }) }),
  'serves an old roster': ({ old: { roster } }) => ({
    news: (news) => ({ ...news, rosterId: roster.id, roster: roster.bytes }),
  }),
  'goes back to an empty disk': () => ({
    news: (news) => ({ ...news, records: [], heads: [], frontier: [], shared: [] }),
  }),
};

describe('a host is survived, and named in a warning, when it', () => {
  test.each(Object.entries(MISDEEDS))('%s', async (_, misdeed) => {
    const { team, alice, bob } = await pair({ 'a.txt': 'first\n' }, { hosts: 3 });
    await bob.past('sync');
    const [liar] = team.hosts;
    const { roster, logDigest } = liar.service.accepted(team.projectId)!.project;
    const { heads } = liar.service.accepted(team.projectId)!.project.newsFor([], 1e6);
    await alice.past('member', 'add', 'carol', (await alice.json('key', 'new')).key);
    await alice.commit({ 'large.bin': noise(6_000_000) });
    await alice.commit({ 'a.txt': 'second\n' });
    expect(liar.service.accepted(team.projectId)!.project.logDigest).not.toBe(logDigest);

    subvert(team, liar, misdeed({ old: { roster, heads }, other: await otherProject(team) }));
    const { err } = await bob.past('update');
    expect(bob.read('a.txt')).toBe('second\n');
    expect(await bob.json('verify')).toMatchObject({ ok: true });
    expect(err).toContain('127.0.0.1:5001');
    expect(err).not.toMatch(/:500[23]/);
  });
});

test('a host that was given a record before its log-head is not named', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'first\n' });
  await alice.commit({ 'a.txt': 'second\n' }, '--offline');
  // As from someone who passes it on, and by then has only the log-head of a later record.
  const { records, blocks } = alice.project;
  const record = records.get(records.frontier()[0]);
  const { project } = team.hosts[0].service.accepted(team.projectId)!;
  for (const { id } of record.blocks) await project.keepPiece(id, null, blocks.read(id).bytes);
  await project.keepLogs([record], []);

  expect((await bob.past('update')).err).toBe('');
  expect(bob.read('a.txt')).toBe('second\n');
});

test('figure 3-4: hosts that hide Bob from Alice change her fingerprint, and end in a fork', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'first\n' });
  const fingerprints = () =>
    Promise.all([alice, bob].map(async (member) => (await member.json('status')).fingerprint));
  const [before, same] = await fingerprints();
  expect(same).toBe(before);

  // The host keeps two sets of books, and shows each member only their own.
  const [[host], double] = [team.hosts, await team.spareHost()];
  const books = double.service.accepted(team.projectId)!;
  Object.assign(books, { self: host.key });
  await books.adoptRoster(alice.project.roster);
  const entry = team.network.hosts.get(host.key)!;
  const handle = (caller, ...request) =>
    (caller.key === bob.home.identity.key ? double : host).service.handle(caller, ...request);
  entry.service = { handle, disconnected() {} };

  expect(await bob.commit({ 'b.txt': 'hidden\n' })).toMatchObject({ published: true });
  expect(await alice.commit({ 'a.txt': 'second\n' })).toMatchObject({ published: true });
  expect((await alice.json('latest')).heads).toHaveLength(1);
  expect(new Set(await fingerprints()).size).toBe(2);

  entry.service = host.service;
  for (const member of [bob, alice]) {
    await member.past('sync');
    expect((await member.json('status')).forked).toBe(true);
  }
  expect(new Set(await fingerprints()).size).toBe(1);
});
