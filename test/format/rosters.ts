// Rosters and amendments made by hand, with no store or network.

import { DEFAULT_CODING } from '../../src/core/roster.ts';
import { consentOf, signAmendment } from '../../src/format/amendment.ts';
import { foundingRoster, Membership } from '../../src/format/membership.ts';
import { withAmendments } from '../../src/format/signed-roster.ts';
import { Identity, newSecret } from '../../src/format/signing.ts';
import { noise } from '../support/noise.ts';
import { seeded } from '../support/seeded.ts';

export const KEYS = Array.from({ length: 12 }, (_, n) => new Identity(newSecret(noise(32, n))));
export const [alice, bob, carol, ...spare] = KEYS;
const { bytes: random } = seeded('rosters');

export const seat = ({ key }, name, role = 'writer') => ({ key, name, role, removed: null });
export const readBy = (identity, roster, code?) =>
  new Membership(roster, { identity, random }, code);

/** Alice administers it. */
export function founded({ isPrivate = false, bobsRole = 'writer' } = {}) {
  const members = [seat(alice, 'alice'), seat(bob, 'bob', bobsRole), seat(carol, 'carol')];
  const decided = { admin: alice.key, members, hosts: [], coding: DEFAULT_CODING };
  return foundingRoster({ identity: alice, random }, decided, isPrivate);
}

/** The next roster, with these of the administrator's decisions changed. */
export function decide(admin, roster, change?) {
  const membership = readBy(admin, roster);
  return membership.next({ ...membership.decisions, ...change?.(membership.decisions) });
}

export function amend(roster, signer, ...amendments) {
  const added = amendments.map((one) => signAmendment(signer, roster.project, one));
  return withAmendments(roster, [...roster.amendments, ...added]);
}

export function invite(roster, signer, code, label = 'laptop') {
  const name = readBy(signer, roster).payloads.stored(Buffer.from(label));
  const entrant = consentOf(code, roster.project, signer.key);
  return amend(roster, signer, { type: 'invite', ...entrant, expires: 2 ** 50, name });
}

export function claim(roster, code, computer, time = 1) {
  const entrant = consentOf(computer, roster.project, code.key);
  return amend(roster, code, { type: 'claim', ...entrant, time });
}
