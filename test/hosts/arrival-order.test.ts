import { expect, test, vi } from 'vitest';
import { beyond } from '../../src/core/ancestry.ts';
import { ArrivalOrder } from '../../src/store/arrival-order.ts';
import { Database, Rows } from '../../src/store/database.ts';
import { logTables } from '../../src/store/log-tables.ts';
import { memoryKeyValues } from '../../src/store/memory-key-values.ts';
import { StoredRecords } from '../../src/store/stored-records.ts';
import { seeded } from '../support/seeded.ts';

/** `follows` chooses each record's predecessors from those before it. */
function history(length: number, follows) {
  const rows = new Rows(new Database(memoryKeyValues()), '');
  const records = new StoredRecords('', logTables(rows));
  const order = new ArrivalOrder(rows, records);
  const ids: string[] = [];
  for (let seq = 1; seq <= length; seq++) {
    const seen = follows(ids, records.frontier()).map((record) => ({ record }));
    const id = seq.toString(16).padStart(64, '0');
    records.markApplied({ id, writer: id, seq, previous: null, seen });
    order.add(id);
    ids.push(id);
  }
  return { records, order, ids };
}

test('it gives what a walk of the whole graph gives, each record after those it follows', () => {
  const random = seeded('arrival');
  const some = (ids) => random.shuffle(ids).slice(0, random.below(3));
  for (let run = 0; run < 200; run++) {
    const { records, order, ids } = history(30, (earlier, frontier) =>
      random.chance(0.3) ? frontier : some(earlier),
    );
    const known = some(ids);
    expect([...order.beyond(known)]).toEqual(beyond(records, records.frontier(), known).sort());
  }
});

test('a page from the middle of a long history looks at none of the rest', () => {
  const { records, order, ids } = history(2000, (_, frontier) => frontier);
  const looks = vi.spyOn(records, 'predecessors');
  const [first, second] = order.beyond([ids[999]]);
  expect([first, second]).toEqual([ids[1000], ids[1001]]);
  expect(looks).not.toHaveBeenCalled();
});
