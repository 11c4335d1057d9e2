import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { encode } from '../../src/format/codec.ts';
import { natural } from '../../src/format/fields.ts';
import { connect } from '../../src/store/level/connection.ts';
import { noise } from '../support/noise.ts';
import { type Computer, pair } from '../support/team.ts';
import { treeSummary } from '../support/tree-summary.ts';

const flipped = (data: Uint8Array, at = data.length >> 1) =>
  Buffer.from(data).fill(data[at] ^ 1, at, at + 1);
const filesIn = (folder: string, pattern = /./) =>
  readdirSync(folder)
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));
const firstBlock = (bob: Computer) => filesIn(bob.home.store.blockDirectory(bob.project.id))[0];

/** Changes, or with null deletes, one row of a table, behind the store's back. */
const editRow = (table: string, edit, key?) => async (bob: Computer) => {
  const { level } = bob.home.store.context.database;
  const start = `${bob.project.id}/${table}/${key?.(bob) ?? ''}`;
  const [row] = await level.keys({ gte: start, lt: `${start}~` });
  await level.write([[row, edit(level.get(row))]], true);
};
const firstRecord = ({ project, team }) =>
  project.tables.logEnds.get(team.admin.home.identity.key).record;

const DAMAGE = {
  'a changed block': (bob) =>
    writeFileSync(firstBlock(bob), flipped(readFileSync(firstBlock(bob)))),
  'a missing block': (bob) => rmSync(firstBlock(bob)),
  'a changed record': editRow('r', flipped, firstRecord),
  'a missing record': editRow('r', () => null, firstRecord),
  'a changed log-head': editRow('h', flipped),
  'a changed directory': editRow('d', flipped),
  'a missing content row': editRow('c', () => null),
  'a changed version': editRow('v', flipped),
  'a missing branch': editRow('b', () => null),
  'a changed name': editRow('n', flipped),
  'a missing tag': editRow('t', () => null),
  'a row that does not decode': editRow('frontier', () => Uint8Array.of(0xff)),
};

async function workedIn() {
  const { team, alice, bob } = await pair({ 'd/a.txt': 'a\n', 'large.bin': noise(200_000) });
  await bob.commit({ 'd/a.txt': 'b\n' });
  await bob.past('tag', 'v1');
  await bob.commit({ 'unpublished.txt': 'only here\n' }, '--offline');
  const expectWhole = async (before) => {
    expect(await treeSummary(bob.project)).toEqual(before);
    expect(await bob.json('status')).toMatchObject({ changes: [], unpublished: 1 });
    await bob.past('sync');
    await alice.past('update');
    expect(alice.tree()).toEqual(bob.tree());
  };
  return { team, bob, expectWhole, before: await treeSummary(bob.project) };
}

test.each(Object.entries(DAMAGE))(
  '%s is found, and mended without losing the outbox',
  async (_, damage) => {
    const { bob, expectWhole, before } = await workedIn();
    await damage(bob);
    const found = await bob.attempt('verify');
    expect(found).toMatchObject({ exit: 4, ok: false });
    expect(await bob.json('verify', '--repair')).toMatchObject({
      ok: true,
      repaired: found.problems,
    });
    await expectWhole(before);
  },
);

test('a damaged roster is fetched again from a URL', async () => {
  const { team, bob, expectWhole, before } = await workedIn();
  await editRow('roster', flipped)(bob);
  expect(await bob.attempt('verify', '--repair')).toMatchObject({
    exit: 4,
    error: { hint: expect.stringContaining('--from URL') },
  });
  expect(await bob.json('verify', '--repair', '--from', await team.url())).toMatchObject({
    ok: true,
  });
  await expectWhole(before);
});

test('with no host, a repair changes nothing and can be tried again', async () => {
  const { team, bob, expectWhole, before } = await workedIn();
  DAMAGE['a changed block'](bob);
  team.network.down.add(team.hosts[0].key);
  expect(await bob.attempt('verify', '--repair')).toMatchObject({ exit: 4, ok: false });
  expect((await bob.past('cat', 'unpublished.txt')).out).toBe('only here\n');
  team.network.down.clear();
  await bob.past('verify', '--repair');
  await expectWhole(before);
});

test('a database that no longer opens is salvaged', async () => {
  const { bob, expectWhole, before } = await workedIn();
  await bob.close();
  for (const file of filesIn(join(bob.homeDirectory, 'store', 'db'), /^MANIFEST/))
    writeFileSync(file, noise(100));
  await bob.open();
  expect((await bob.past('status')).err).toMatch(
    /damaged \(MANIFEST-\d+ is garbled\).*no commit lost/,
  );
  expect(await bob.json('verify')).toMatchObject({ ok: true });
  await expectWhole(before);
});

test("damage to LevelDB's own tables while they are in use is found and mended", async () => {
  const files = Object.fromEntries(
    Array.from({ length: 300 }, (_, n) => [`d${n % 20}/f${n}`, `text ${n}\n`]),
  );
  const { team, alice, bob } = await pair(files);
  // Opening it again moves the log into a table.
  await bob.close();
  await bob.open();
  const [table] = filesIn(join(bob.homeDirectory, 'store', 'db'), /\.ldb$/);
  const bytes = readFileSync(table);
  writeFileSync(table, bytes.fill(0xff, bytes.length >> 2, bytes.length >> 1), { flag: 'r+' });

  expect(await bob.attempt('verify')).toMatchObject({ exit: 4 });
  expect(await bob.json('verify', '--repair', '--from', await team.url())).toMatchObject({
    ok: true,
  });
  await bob.past('checkout', await team.url(), '../again');
  expect(bob.at('../again').tree()).toEqual(alice.tree());
});

test('a store, key or working directory from a newer release asks for an upgrade', async () => {
  const { bob } = await pair({ 'a.txt': 'a\n' });
  const upgrade = { code: 'newer-format', hint: expect.stringContaining('upgrade') };
  bob.write({ '.past/state': Uint8Array.of(0x82, 3, 0) });
  expect(await bob.attempt('status')).toMatchObject({ exit: 2, error: upgrade });

  await bob.close();
  const key = join(bob.homeDirectory, 'key');
  const text = readFileSync(key, 'utf8');
  writeFileSync(key, text.replace(':1:', ':2:'));
  await expect(bob.open()).rejects.toMatchObject(upgrade);
  writeFileSync(key, text);

  const level = await connect(join(bob.homeDirectory, 'store', 'db'), { createIfMissing: false });
  await level.write([['format/', encode(natural, 3)]], true);
  await level.close();
  await expect(bob.open()).rejects.toMatchObject(upgrade);
});
