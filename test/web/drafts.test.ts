import { expect, test } from 'vitest';
import { solo } from '../support/team.ts';
import { openUi } from './open-ui.ts';

test('a draft is shown wherever a version is, until it is published', async () => {
  const alice = await solo({ 'a.txt': 'one\n' });
  const site = await openUi(alice);
  const { mark } = await site.ask('pulse');
  await alice.commit({ 'a.txt': 'two\n', 'new/b.txt': 'ebb\n' }, '--draft');
  const overview = await site.ask('overview');
  expect(overview.mark).not.toBe(mark);
  const rows = async () => {
    const { starts } = await site.ask('overview');
    return (await site.ask('timeline', { start: starts, limit: 9, order: 'recent' })).versions;
  };
  expect((await rows()).map(({ draft }) => draft)).toEqual([true, undefined]);

  const rev = overview.working.version.name;
  expect(await site.ask('changes', { rev })).toMatchObject({
    version: { draft: true },
    files: [{ comparison: { after: ['two'] } }, { path: 'new/b.txt' }],
  });
  const place = { rev, path: 'new/b.txt' };
  expect((await site.ask('entry', place)).file.lines).toEqual(['ebb']);
  expect((await site.query('download', place)).text).toBe('ebb\n');
  expect((await site.ask('annotation', place)).origins).toMatchObject([{ draft: true }]);
  expect((await site.ask('history', { rev, path: 'a.txt' })).revisions).toHaveLength(2);
  expect((await site.ask('divergence', { from: 'main', to: rev })).to.count).toBe(1);
  expect((await site.ask('search-files', { rev, text: 'ebb' })).found).toHaveLength(1);
  expect((await site.ask('uncommitted')).files).toEqual([]);
  expect((await site.ask('people')).members).toMatchObject([{ versions: 1 }]);

  await alice.past('publish');
  expect((await rows()).map(({ draft }) => draft)).toEqual([undefined, undefined]);
});
