import { afterEach, describe, expect, test, vi } from 'vitest';
import { BranchTree } from '../../src/core/branch-tree.ts';
import { Keyring } from '../../src/format/keyring.ts';
import { Membership } from '../../src/format/membership.ts';
import { HostedBlocks } from '../../src/host/hosted-blocks.ts';
import { HostedProject } from '../../src/host/hosted-project.ts';
import { Lease } from '../../src/replication/lease.ts';
import { MemberService } from '../../src/peers/member-service.ts';
import { Round } from '../../src/sync/round.ts';
import { Cards } from '../../src/transport/cards.ts';
import { loadTypeScript } from '../support/load-typescript.js';
import { LAPTOPS_EVERY, simulate } from './simulate.ts';

const BATCH = 50;
// As one bundle it runs faster than module by module, but cannot be sabotaged.
const bundled = await loadTypeScript(new URL('simulate.ts', import.meta.url));

test.each([1, 51, 101, 151])('every promise holds for 50 seeds from %i', async (first) => {
  const totals: Record<string, number> = {};
  for (let seed = first; seed < first + BATCH; seed++) {
    const { counts } = await bundled.simulate(seed);
    for (const what in counts) totals[what] = (totals[what] ?? 0) + counts[what];
  }
  expect(totals.commits).toBeGreaterThan(5 * BATCH);
  expect(totals.merges).toBeGreaterThan(BATCH / 5);
  for (const what of ['joins', 'devices', 'races', 'removals', 'moves', 'secrets'])
    expect(totals[what], what).toBeGreaterThan(1);
});

test.each([7, 2 * LAPTOPS_EVERY])('seed %i repeats its run exactly', async (seed) => {
  const first = await bundled.simulate(seed);
  expect(await bundled.simulate(seed)).toEqual(first);
  expect(await bundled.simulate(seed + LAPTOPS_EVERY)).not.toEqual(first);
});

/** Changes the seats of every roster that the administrator signs. */
function signing(change) {
  const { next } = Membership.prototype;
  vi.spyOn(Membership.prototype, 'next').mockImplementation(function (decided) {
    return next.call(this, {
      ...decided,
      members: decided.members.map((one) => change(one, this)),
    });
  });
}

describe('the checks fail, naming the seed, when', () => {
  afterEach(() => vi.restoreAllMocks());

  const AMONG_HOSTS = {
    'hosts grant the lock to everyone': [
      /forked/,
      () => vi.spyOn(Lease.prototype, 'take').mockReturnValue(true),
    ],
    'hosts acknowledge blocks that they do not store': [
      /lost/,
      () => vi.spyOn(HostedBlocks.prototype, 'write').mockResolvedValue(),
    ],
    'hosts do not say which records they share with the caller': [
      /accused/,
      () => {
        const { newsFor } = HostedProject.prototype;
        vi.spyOn(HostedProject.prototype, 'newsFor').mockImplementation(function (...request) {
          return { ...newsFor.apply(this, request), shared: [] };
        });
      },
    ],
    'a name goes to the newest version that claims it': [
      /rebound/,
      () => {
        vi.spyOn(BranchTree.prototype, 'nextNumber').mockReturnValue(1);
        vi.spyOn(BranchTree.prototype, 'name').mockImplementation(function (id, { member }) {
          this.tables.names.set(`1:${member}`, [id]);
        });
      },
    ],
    'the head is whichever version arrived last': [
      /disagreed/,
      () =>
        vi
          .spyOn(BranchTree.prototype, 'place')
          .mockImplementation(function (branch, version, stamp) {
            this.tables.branches.set(branch, { tips: [{ version, stamp }], closings: [] });
          }),
    ],
  };

  const AMONG_LAPTOPS = {
    'a commit takes no lease from peers': [
      /forked: .* no host/,
      () => vi.spyOn(Round.prototype, 'isHeldByPeer', 'get').mockReturnValue(false),
    ],
    'a computer keeps the first card that it gets of each other': [
      /stranded/,
      () => {
        const { keep } = Cards.prototype;
        vi.spyOn(Cards.prototype, 'keep').mockImplementation(function (card) {
          if (card.key === this.identity.key || !this.of(card.key)) keep.call(this, card);
        });
      },
    ],
    'the administrator never signs what members have changed': [
      /unsettled/,
      () =>
        vi.spyOn(Membership.prototype, 'settled').mockImplementation(function () {
          return this.roster;
        }),
    ],
    "the administrator removes members' further computers": [
      /disowned: laptop/,
      () => signing((seat) => (seat.owner ? { ...seat, removed: { last: [] } } : seat)),
    ],
    'the loser of a race keeps its seat': [
      /shared/,
      () =>
        signing((seat, { roster }) =>
          roster.claimed.has(seat.key) ? { ...seat, removed: null } : seat,
        ),
    ],
    'members go on encrypting with the first project key': [
      /leaked/,
      () => {
        const { encrypt } = Keyring.prototype;
        vi.spyOn(Keyring.prototype, 'encrypt').mockImplementation(function (header, ...rest) {
          // Only the older keys themselves have no header.
          const keyring = header.length > 0 ? new Keyring([this.secrets.at(-1)]) : this;
          return encrypt.call(keyring, header, ...rest);
        });
      },
    ],
    'members answer anyone': [
      /served/,
      () => {
        const { handle } = MemberService.prototype;
        vi.spyOn(MemberService.prototype, 'handle').mockImplementation(
          function (caller, method, data) {
            const { key } = method === 'news' ? this.store.context.holder.identity : caller;
            return handle.call(this, { ...caller, key }, method, data);
          },
        );
      },
    ],
  };

  test.each([
    ...Object.entries(AMONG_HOSTS).map(([name, how]) => [name, false, ...how]),
    ...Object.entries(AMONG_LAPTOPS).map(([name, how]) => [name, true, ...how]),
  ])('%s', async (_, hasLaptops, check, sabotage) => {
    sabotage();
    let failure = '';
    for (let seed = 1; seed <= 4 * BATCH && !check.test(failure); seed++) {
      if ((seed % LAPTOPS_EVERY === 0) !== hasLaptops) continue;
      await simulate(seed).catch(({ message }) => (failure = message));
    }
    expect(failure).toMatch(/^seed \d+: /);
    expect(failure).toMatch(check);
  });
});
