// What members send each other gives a value or an explained error, and harms nothing.

import { expect, test } from 'vitest';
import { consentOf, signAmendment, verifyAmendment } from '../../src/format/amendment.ts';
import { makeBlock } from '../../src/format/block.ts';
import { signCard, verifyCard } from '../../src/format/card.ts';
import { decode, encode } from '../../src/format/codec.ts';
import { formatCode, invitationKey, parseCode } from '../../src/format/invitation-code.ts';
import { CARDS, JOIN, WIRE_METHODS } from '../../src/format/member-messages.ts';
import { answerCodec, METHOD_NAMES, requestCodec } from '../../src/format/messages.ts';
import { verifyRoster } from '../../src/format/signed-roster.ts';
import { ComputerService } from '../../src/peers/computer-service.ts';
import { MemberService } from '../../src/peers/member-service.ts';
import { fuzz, garble, mustBeExplained, ROUNDS } from '../support/fuzz.ts';
import { Laptops } from '../support/laptops.ts';
import { noise } from '../support/noise.ts';
import { seeded } from '../support/seeded.ts';
import { alice, amend, bob, carol, claim, founded, invite, readBy, spare } from './rosters.ts';

const [code, laptop, otherCode] = spare;
const TOKEN = noise(16).toString('hex');
const CONTACTS = ['192.0.2.8', '2001:db8::8', 'host.example.org'].map((address) => ({
  address,
  port: 4780,
}));

/** Its body has an invitation and a further computer, and it has an amendment of each kind. */
function amendedRoster(isPrivate: boolean) {
  const signed = readBy(
    alice,
    claim(invite(founded({ isPrivate }), bob, code), code, laptop),
  ).settled(0);
  const joined = claim(invite(signed, carol, otherCode), otherCode, spare[3]);
  const last = [{ seq: 1, record: noise(32).toString('hex') }];
  const revoked = amend(joined, bob, { type: 'revoke', key: laptop.key, last, keeps: [bob.key] });
  return readBy(bob, revoked).settled(0);
}

test('no change to an amendment, a card or a roster of format 2 is accepted', () => {
  const { project, amendments, bytes } = amendedRoster(true);
  const kinds = amendments.map(({ amendment }) => amendment.type);
  expect(kinds.toSorted()).toEqual(['claim', 'invite', 'keys', 'revoke']);
  for (const [n, one] of amendments.entries())
    expect(fuzz(kinds[n], one.bytes, (data) => verifyAmendment(project, data))).toBe(0);
  expect(fuzz('roster', bytes, (data) => verifyRoster(project, data))).toBe(0);
  const card = signCard(bob, 1, {
    addresses: CONTACTS,
    host: CONTACTS[0],
    internet: true,
    relayed: false,
  });
  expect(fuzz('card', card.bytes, verifyCard)).toBe(0);
});

test('a garbled code is refused, or read as the same code', () => {
  const text = formatCode({
    project: TOKEN,
    secret: noise(16, 1),
    internet: true,
    contacts: CONTACTS,
  });
  fuzz('code', Buffer.from(text), (data) =>
    expect(formatCode(parseCode(data.toString().split(' ')).code)).toBe(text),
  );
});

test.each([false, true])(
  'whatever a member signs, the administrator can sign next (private: %s)',
  (isPrivate) => {
    const roster = amendedRoster(isPrivate);
    const random = seeded('signed');
    const name = readBy(bob, roster).payloads.stored(Buffer.from('desk'));
    const { sealed } = amendedRoster(true).amendments.find(
      ({ amendment }) => amendment.type === 'keys',
    )!.amendment;
    const own = roster.amendments.find(({ amendment }) => amendment.type === 'keys')?.amendment
      .sealed;
    const entrant = consentOf(spare[4], roster.project, bob.key);
    for (let round = 0; round < ROUNDS / (isPrivate ? 80 : 8); round++) {
      const keys = Array.from({ length: 4 }, () => ({
        type: 'keys',
        sealed: garble(own ?? sealed, random),
      }));
      const invitation = {
        type: 'invite',
        ...entrant,
        expires: 1,
        name: garble(name, random).subarray(0, 512),
      };
      const amended = claim(amend(roster, bob, invitation, ...keys), spare[4], spare[5]);
      const signed = readBy(alice, amended).settled(0);
      expect(readBy(carol, signed).computersOf(bob.key)).toHaveLength(3);
      expect(readBy(alice, signed).settled(0)).toBe(signed);
    }
  },
);

test('a computer answers or refuses every garbled request, and goes on serving', async () => {
  const { team, alice, others } = await Laptops.of({ 'a.txt': 'a\n' }, ['bob']);
  const [bob] = others;
  const { code } = await alice.json('invite', 'carol');
  await bob.past('sync');
  await alice.commit({ 'a.txt': 'b\n' }, '--offline');
  const { roster, records } = alice.project;
  const [project, from, [newest]] = [team.projectId, alice.home.identity.key, records.frontier()];
  const carol = await team.laptop('carol');
  const joiner = carol.home.identity;
  const invitation = invitationKey(parseCode([code]).code.secret);
  const entrant = consentOf(joiner, project, invitation.key);
  const claimed = signAmendment(invitation, project, {
    type: 'claim',
    ...entrant,
    time: Date.now(),
  });
  const [cards, alicesCards] = await Promise.all(
    [bob, alice].map(async ({ home }) => (await home.network()).cards!),
  );

  const block = makeBlock(noise(100));
  const asMember = {
    news: { roster: null, known: [newest], budget: 10_000, lease: TOKEN, watch: false },
    put: {
      roster: roster.bytes,
      records: [records.get(newest).bytes],
      heads: [records.logHead(from)!.bytes],
      release: TOKEN,
    },
    lease: { token: TOKEN, hold: true },
    putBlock: block,
    have: [block.id],
    getBlock: block.id,
  };
  const samples = [
    ...Object.entries(asMember).map(([name, value]) => [
      `member-${name}`,
      from,
      encode(requestCodec(name), { project, value }),
      answerCodec(name),
    ]),
    [
      'cards',
      from,
      encode(CARDS.request, { project, cards: [alicesCards.of(from)!.bytes] }),
      CARDS.reply,
    ],
    [
      'join',
      joiner.key,
      encode(JOIN.request, { invitation: invitation.key, claim: claimed.bytes, take: true }),
      JOIN.reply,
    ],
  ];
  expect([...METHOD_NAMES, ...samples.map(([method]) => method)].sort()).toEqual(
    WIRE_METHODS.toSorted(),
  );

  const log: string[] = [];
  const member = new MemberService(
    bob.home.store,
    (line) => log.push(line),
    () => {},
  );
  const service = new ComputerService({
    clock: bob.world.clock,
    cards,
    member,
    host: () => undefined,
  });
  for (const [method, key, request, replyCodec] of samples) {
    const ask = (caller, data) =>
      service.handle({ key: caller, notify() {}, tellCards() {} }, method, data);
    const random = seeded(method);
    for (let round = 0; round < ROUNDS; round++) {
      const data = garble(request, random);
      await ask(random.chance(0.8) ? key : laptop.key, data).then(
        (reply) => decode(replyCodec, reply),
        (error) => mustBeExplained(error, method, data),
      );
    }
    const reply = await ask(key, request);
    const answer = decode(replyCodec, reply);
    expect([true, 'done', 'roster'], method).toContain(answer.type ?? answer);
    if (!method.startsWith('member-'))
      fuzz(`${method} reply`, reply, (data) => decode(replyCodec, data));
  }

  expect(log).toEqual([]);
  expect([...bob.project.members.values()].map(({ name }) => name)).toEqual([
    'alice',
    'bob',
    'carol',
  ]);
  expect(cards.of(from)!.serial).toBe(alicesCards.of(from)!.serial);
  await bob.past('sync');
  await carol.past('join', code, '.');
  expect(carol.tree()).toEqual(alice.tree());
  expect(await bob.json('verify')).toMatchObject({ ok: true, setAside: [] });
});
