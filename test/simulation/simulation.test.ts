import { afterEach, describe, expect, test, vi } from 'vitest';
import { BranchTree } from '../../src/core/branch-tree.ts';
import { HostedBlocks } from '../../src/host/hosted-blocks.ts';
import { HostedProject } from '../../src/host/hosted-project.ts';
import { Lease } from '../../src/host/lease.ts';
import { simulate } from './simulate.ts';

const BATCH = 50;

test.each([1, 51, 101, 151])('every promise holds for 50 seeds from %i', async (first) => {
  let [commits, merges] = [0, 0];
  for (let seed = first; seed < first + BATCH; seed++) {
    const run = await simulate(seed);
    commits += run.commits;
    merges += run.merges;
  }
  expect(commits).toBeGreaterThan(5 * BATCH);
  expect(merges).toBeGreaterThan(BATCH / 5);
});

test('a seed repeats its run exactly', async () => {
  const [first, again, other] = [await simulate(7), await simulate(7), await simulate(8)];
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

describe('the checks fail, naming the seed, when', () => {
  afterEach(() => vi.restoreAllMocks());

  const SABOTAGE = {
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

  test.each(Object.entries(SABOTAGE))('%s', async (_, [check, sabotage]) => {
    sabotage();
    let failure = '';
    for (let seed = 1; seed <= BATCH && !check.test(failure); seed++) {
      await simulate(seed).catch(({ message }) => (failure = message));
    }
    expect(failure).toMatch(/^seed \d+: /);
    expect(failure).toMatch(check);
  });
});
