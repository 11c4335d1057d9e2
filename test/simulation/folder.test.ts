import { afterEach, describe, expect, test, vi } from 'vitest';
import { HostCalls } from '../../src/replication/host-calls.ts';
import { LogIndex } from '../../src/storage/log-index.ts';
import { StoredBlocks } from '../../src/storage/stored-blocks.ts';
import { loadTypeScript } from '../support/load-typescript.js';
import { simulateFolder } from './simulate.ts';

const SEEDS = 20;
const bundled = await loadTypeScript(new URL('simulate.ts', import.meta.url));

test(`every promise holds over a synced folder for ${SEEDS} seeds`, async () => {
  const totals: Record<string, number> = {};
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { counts } = await bundled.simulateFolder(seed);
    for (const what in counts) totals[what] = (totals[what] ?? 0) + counts[what];
  }
  expect(totals.commits).toBeGreaterThan(10 * SEEDS);
  for (const what of ['merges', 'late', 'halves', 'placeholders', 'twins', 'deletions', 'cuts'])
    expect(totals[what], what).toBeGreaterThan(SEEDS / 3);
  expect(await bundled.simulateFolder(1)).toEqual(await bundled.simulateFolder(1));
});

describe('the checks fail when', () => {
  afterEach(() => vi.restoreAllMocks());

  test.each([
    [
      'a member does not notice that a file has gone',
      /lost|disagreed/,
      () => vi.spyOn(LogIndex.prototype, 'drop').mockReturnValue(true),
    ],
    [
      'a folder that is behind is doubted as a host would be',
      /accused/,
      () =>
        vi.spyOn(HostCalls.prototype, 'doubt').mockImplementation(function (host, why) {
          this.doubts.set(host, why);
        }),
    ],
    [
      'a block is not put back',
      /lost/,
      () =>
        vi
          .spyOn(StoredBlocks.prototype, 'have')
          .mockImplementation(async (ids) => ids.map(() => true)),
    ],
  ])('%s', async (_, check, sabotage) => {
    sabotage();
    let failure = '';
    for (let seed = 1; seed <= SEEDS && !check.test(failure); seed++)
      await simulateFolder(seed).catch(({ message }) => (failure = message));
    expect(failure).toMatch(check);
  });
});
