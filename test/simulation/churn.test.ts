import { expect, test } from 'vitest';
import { churn } from './churn.ts';

test('thirty hosts lose nothing under churn, and mend all that half of them leave', async () => {
  const report = await churn({ hosts: 30, blocks: 60, hours: 1, coding: { needed: 2, total: 5 } });
  const { underChurn, halfLost } = report;
  expect(underChurn).toMatchObject({ whole: { lost: 0 }, coded: { lost: 0 }, logCopies: 5 });
  expect(underChurn.lookups.failed).toBe(0);
  for (const kind of ['whole', 'coded']) {
    expect(halfLost.atOnce[kind].underReplicated).toBeGreaterThan(0);
    expect(halfLost.twoHoursLater[kind]).toEqual({ ...halfLost.atOnce[kind], underReplicated: 0 });
  }
});
