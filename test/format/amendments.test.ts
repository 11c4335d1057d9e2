import { expect, test } from 'vitest';
import { isActive, readersOf, withoutMember } from '../../src/core/roster.ts';
import { consentOf } from '../../src/format/amendment.ts';
import { LIMITS } from '../../src/format/limits.ts';
import { mergeRosters } from '../../src/format/merge-rosters.ts';
import { sealKeys } from '../../src/format/sealed-keys.ts';
import { verifyRoster } from '../../src/format/signed-roster.ts';
import { noise } from '../support/noise.ts';
import { seeded } from '../support/seeded.ts';
import {
  alice,
  amend,
  bob,
  carol,
  claim,
  decide,
  founded,
  invite,
  KEYS,
  readBy,
  seat,
  spare,
} from './rosters.ts';

const [code, laptop, dave, otherCode] = spare;
const merged = (rosters) => rosters.reduce((all, one) => mergeRosters(all, one));
const settled = (identity, roster) => readBy(identity, roster).settled(0);
const seatsOf = ({ seats }) => seats.map(({ key }) => key);

/** Four computers change their copies of a roster, and now and then hear of each other's. */
function divergedCopies(random) {
  const copies = Array(4).fill(founded());
  const holderOf = ({ key }) => KEYS.find((one) => one.key === key);
  for (let step = 0; step < 25; step++) {
    const at = random.below(copies.length);
    const roster = copies[at];
    const [member, other] = [1, 2].map(() => holderOf(random.pick(roster.seats)));
    const invitation = roster.invitations.length > 0 && holderOf(random.pick(roster.invitations));
    const invites = () => invite(roster, member, random.pick(spare));
    const claims = () =>
      invitation ? claim(roster, invitation, random.pick(spare), random.below(3)) : invites();
    const revocation = {
      type: 'revoke',
      last: [],
      keeps: random.chance(0.5) ? seatsOf(roster) : [],
    };
    copies[at] = random.pick([
      invites,
      claims,
      claims,
      () =>
        amend(roster, member, {
          ...revocation,
          key: random.pick([other, invitation || other]).key,
        }),
      () => mergeRosters(roster, random.pick(copies)),
      () => (at === 0 ? decide(alice, roster) : roster),
    ])();
  }
  return copies;
}

test('rosters merge to one result in any order and grouping, which takes no seat away', () => {
  let removals = 0;
  for (let seed = 0; seed < 25; seed++) {
    const random = seeded(seed);
    const copies = divergedCopies(random);
    const all = merged(copies);
    for (let order = 0; order < 4; order++) {
      const [shuffled, cut] = [random.shuffle(copies), 1 + random.below(3)];
      const other = merged([merged(shuffled.slice(0, cut)), merged(shuffled.slice(cut))]);
      expect(Buffer.compare(other.bytes, all.bytes), `seed ${seed}`).toBe(0);
    }
    for (const copy of copies) expect(mergeRosters(all, copy)).toBe(all);
    expect(seatsOf(all)).toEqual(expect.arrayContaining(copies.flatMap(seatsOf)));

    // The administrator's signature changes nobody's name or standing, and is needed once.
    const signed = settled(alice, verifyRoster(all.project, all.bytes));
    expect([...readBy(bob, signed).members]).toEqual([...readBy(bob, all).members]);
    expect(settled(alice, merged([signed, ...copies]))).toBe(signed);
    removals += all.seats.filter(({ removed }) => removed).length;
  }
  expect(removals).toBeGreaterThan(10);
});

test("a removal never reaches another person's computer", () => {
  const named = invite(claim(invite(founded(), bob, code), code, laptop), bob, carol);
  const roster = amend(named, laptop, {
    type: 'revoke',
    key: bob.key,
    last: [],
    keeps: [laptop.key],
  });
  expect(readersOf(roster)).toEqual([alice.key, carol.key, laptop.key]);
});

test("nobody can enter another's key, and so take that computer's seat", () => {
  const roster = invite(claim(invite(founded(), carol, code), code, laptop), bob, otherCode);
  const overheard = consentOf(laptop, roster.project, code.key);
  const name = new Uint8Array();
  expect(() => amend(roster, otherCode, { type: 'claim', ...overheard, time: 0 })).toThrow(
    /signature/,
  );
  expect(() => amend(roster, bob, { type: 'invite', ...overheard, expires: 0, name })).toThrow(
    /signature/,
  );
});

test('a computer that joins after its owner was made a writer can write', () => {
  const invited = settled(alice, invite(founded({ bobsRole: 'reader' }), bob, code));
  const promoted = decide(alice, invited, ({ members }) => ({
    members: members.map((one) => ({ ...one, role: 'writer' })),
  }));
  expect(claim(promoted, code, laptop).seats.at(-1)).toMatchObject({
    key: laptop.key,
    role: 'writer',
  });
});

test("a person removed by one copy of the administrator's home keeps no computer or code of the other's", () => {
  const first = founded();
  const removed = decide(alice, first, (decided) => withoutMember(decided, bob.key, []));
  const grown = settled(
    alice,
    invite(claim(invite(first, bob, code), code, laptop), bob, otherCode),
  );
  for (const [one, other] of [
    [removed, grown],
    [grown, removed],
  ]) {
    const joined = readBy(alice, one).joinedWith(readBy(alice, other));
    expect(readersOf(joined)).toEqual([alice.key, carol.key]);
  }
});

test('a new administrator does not throw away a project key that was never sealed to them', () => {
  const first = founded({ isPrivate: true });
  const bobs = settled(bob, invite(first, bob, code));
  const commit = readBy(bob, bobs).payloads.stored(Buffer.from('work'));
  const handed = decide(alice, first, ({ members }) => ({
    admin: dave.key,
    members: [...members, seat(dave, 'dave')],
  }));

  const signed = settled(dave, mergeRosters(handed, bobs));
  expect(settled(dave, signed)).toBe(signed);
  const last = settled(dave, settled(bob, mergeRosters(bobs, signed)));
  expect(last.amendments).toEqual([]);
  expect(Buffer.from(readBy(dave, last).payloads.open(commit)).toString()).toBe('work');
});

test('a key that a member sealed falsely reaches everyone once that member is removed', () => {
  const first = founded({ isPrivate: true });
  const { bytes } = seeded('seals');
  const sealed = Buffer.from(
    sealKeys(readBy(bob, first).keyring!.rotated(bytes), readersOf(first), null, bytes),
  );
  sealed[sealed.indexOf(alice.key, 0, 'hex') + 80] ^= 1;
  const roster = amend(first, bob, { type: 'keys', sealed });
  const commit = readBy(carol, roster).payloads.stored(Buffer.from('work'));
  expect(() => readBy(alice, roster).payloads.open(commit)).toThrow(/key/);

  const without = decide(alice, roster, (decided) => withoutMember(decided, bob.key, []));
  const last = settled(alice, settled(carol, without));
  expect(Buffer.from(readBy(alice, last).payloads.open(commit)).toString()).toBe('work');
});

test('one person cannot use up the room for amendments, with any number of keys', () => {
  const junk = (n, size) => ({ type: 'keys', sealed: noise(size, n) });
  let roster = claim(invite(founded({ isPrivate: true }), bob, code), code, laptop);
  roster = amend(roster, bob, junk(0, LIMITS.rosterBytes - roster.bytes.length - 300));
  for (const signer of [bob, code, laptop])
    roster = amend(
      roster,
      signer,
      ...Array.from({ length: LIMITS.amendmentsByOne }, (_, n) => junk(n, 8)),
    );
  expect(roster.amendments).toHaveLength(LIMITS.amendmentsByOne);

  expect(settled(bob, roster)).toBe(roster);
  expect(() => readBy(bob, roster).amended(junk(0, 9))).toThrow(/too many changes/);
  const joined = claim(invite(roster, carol, otherCode), otherCode, dave);
  expect(isActive(joined.seats, dave.key)).toBe(true);
});
