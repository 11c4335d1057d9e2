import { afterEach, describe, expect, test, vi } from 'vitest';
import { loadTypeScript } from '../support/load-typescript.js';

const SEEDS = 18;
const { simulatePartial, ...classes } = await loadTypeScript(
  new URL('breakable.ts', import.meta.url),
);

test(`every promise holds with purges and shallow members for ${SEEDS} seeds`, async () => {
  const totals: Record<string, number> = {};
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { counts } = await simulatePartial(seed);
    for (const what in counts) totals[what] = (totals[what] ?? 0) + counts[what];
  }
  for (const what of [
    'purges',
    'mendings',
    'shallowCommits',
    'shallowMerges',
    'deepenings',
    'shallowEnds',
  ])
    expect(totals[what], what).toBeGreaterThan(1);
});

test('a seed repeats its run exactly', async () => {
  expect(await simulatePartial(1)).toEqual(await simulatePartial(1));
});

/** `broken` is given the object, and a way to call the true method. */
function replace(name: string, method: string, broken) {
  const { prototype } = classes[name];
  const original = prototype[method];
  vi.spyOn(prototype, method).mockImplementation(function (...args) {
    return broken(this, () => original.apply(this, args), ...args);
  });
}

const nothing = async () => {};
const withholdFromShallow = () =>
  replace('ProjectView', 'lackedBlocks', (view, real, { writer }) =>
    view.isShallow && writer !== view.membership().key ? [{ id: '0'.repeat(64), size: 1 }] : real(),
  );

describe('the checks fail when', () => {
  afterEach(() => vi.restoreAllMocks());

  // Each starts from a seed that is known to show it, to save time.
  test.each([
    [
      'hosts erase nothing',
      /unpurged: host/,
      1,
      () => replace('HostedProject', 'erasePurged', nothing),
    ],
    [
      'members keep their journals',
      /unpurged: member/,
      1,
      () => replace('Journal', 'catchUp', async (_, real, view) => view.purges.digest || real()),
    ],
    [
      'a folder keeps its files',
      /unpurged: copy/,
      2,
      () => replace('LogWriter', 'replace', nothing),
    ],
    [
      'other files read as the placeholder after a purge',
      /lost: .* lacks the file/,
      1,
      () =>
        replace('StoredContents', 'isOrphan', ({ membership, tables }, real, id) =>
          membership().roster.purges.length > 0 && tables.contents.get(id)?.size === 50
            ? true
            : real(),
        ),
    ],
    [
      'a purge drops content that it does not name',
      /denounced: .* false-purge/,
      3,
      () => replace('PackRewriter', 'isErased', () => true),
    ],
    ["a shallow home applies nobody else's records", /astray/, 11, withholdFromShallow],
    [
      'whoever judges a checkpoint applies none either',
      /denounced: .* false-checkpoint/,
      2,
      withholdFromShallow,
    ],
  ])('%s', async (_, check, first, sabotage) => {
    sabotage();
    let failure = '';
    for (let seed = first; seed < first + 40 && !check.test(failure); seed++) {
      await simulatePartial(seed).catch(({ message }) => (failure = message));
    }
    expect(failure).toMatch(check);
  });
});
