import { expect, test } from 'vitest';
import { makeBlock } from '../../src/format/block.ts';
import { hashOf } from '../../src/format/hash.ts';
import { Membership } from '../../src/format/membership.ts';
import { isPiece, itemsOf, writePack } from '../../src/format/pack.ts';
import { sealNote } from '../../src/format/purge-note.ts';
import { stubOf, verifyRecord } from '../../src/format/record.ts';
import { isNewerRoster, verifyRoster } from '../../src/format/signed-roster.ts';
import { sendRosterTo } from '../../src/replication/send-logs.ts';
import { HostCalls } from '../../src/replication/host-calls.ts';
import { type Computer, pair } from '../support/team.ts';

const FILES = { 'secret.txt': 'hunter2\n', 'other.txt': 'not secret\n' };
const isSecret = ({ data }) => Buffer.from(data).toString() === FILES['secret.txt'];

/** A roster with a purge of the first record, whose items `edit` chooses. */
function purgeBy(signer: Computer, edit, stub?: string) {
  const { project } = signer;
  const record = project.records.get(project.records.frontier()[0]);
  const kept = edit(itemsOf(project.payloads.open(record.body)).filter((one) => !isSecret(one)));
  const pack = writePack(
    kept.map(({ item }) => item),
    kept.map(({ data }) => data),
  );
  const block = makeBlock(project.payloads.stored(pack));
  const contents = [hashOf('content', FILES['secret.txt'])];
  const purge = {
    by: signer.home.identity.key,
    time: 0,
    note: sealNote(project.payloads, { paths: ['secret.txt'], contents, versions: [] }),
    replacements: [
      {
        pack: record.id,
        blocks: [{ id: block.id, size: block.bytes.length }],
        stub: stub ?? hashOf('stub', stubOf(record).bytes),
      },
    ],
  };
  const membership = project.membership();
  return {
    record,
    block,
    sign: () => membership.next({ ...membership.decisions, purges: [purge] }),
  };
}

const LIES = {
  'drops other content': (items) => items.filter(({ item }) => !isPiece(item)),
  'swaps other content': (items) =>
    items.map((one) => (isPiece(one.item) ? { ...one, data: Buffer.from('NOT SECRET\n') } : one)),
  'moves a branch': (items) =>
    items.map((one) =>
      one.item.type === 'place' ? { ...one, item: { ...one.item, branch: 'other' } } : one,
    ),
};

test.each([...Object.keys(LIES), 'is true'])('a purge that %s', async (lie) => {
  const { team, alice, bob } = await pair(FILES);
  const { record, block, sign } = purgeBy(alice, LIES[lie] ?? ((items) => items));
  const calls = new HostCalls(alice.world, await alice.home.network(), team.projectId, 2000);
  const [host] = alice.project.roster.hosts;
  await calls.ask(host, 'putBlock', block);
  await sendRosterTo(calls, host, sign().bytes);

  const { err } = await bob.past('sync');
  expect(err.includes('this computer has erased nothing')).toBe(lie in LIES);
  expect(bob.project.records.get(record.id).isStub ?? false).toBe(!(lie in LIES));
  expect((await bob.past('cat', 'other.txt')).out).toBe(FILES['other.txt']);
  expect((await bob.json('verify')).ok).toBe(true);
});

test('nobody but the administrator can purge, and a stub needs a purge', async () => {
  const { team, alice, bob } = await pair(FILES);
  const { record, sign } = purgeBy(bob, (items) => items);
  expect(sign).toThrow();
  const { roster } = alice.project;
  expect(() => verifyRecord(roster, stubOf(record).bytes)).toThrow('no purge says so');

  const honest = purgeBy(alice, (items) => items).sign();
  expect(verifyRecord(honest, stubOf(record).bytes).id).toBe(record.id);
  expect(() => verifyRecord(honest, stubOf({ ...record, seen: [], roster: 9 }).bytes)).toThrow();
  const altered = Buffer.from(honest.bytes);
  altered[altered.indexOf(Buffer.from(record.id, 'hex'))] ^= 1;
  expect(() => verifyRoster(team.projectId, altered)).toThrow('signature');
});

test('a copy of the home that knows of no purge does not undo one', async () => {
  const { alice } = await pair(FILES);
  const { holder } = alice.home.store.context;
  const next = (roster) => {
    const membership = new Membership(roster, holder);
    return membership.next(membership.decisions);
  };
  const [purged, rival] = [
    purgeBy(alice, (items) => items).sign(),
    next(next(alice.project.roster)),
  ];
  expect([isNewerRoster(purged, rival), isNewerRoster(rival, purged)]).toEqual([true, false]);
  const joined = new Membership(rival, holder).joinedWith(new Membership(purged, holder));
  expect(joined.purges).toEqual(purged.purges);
});
