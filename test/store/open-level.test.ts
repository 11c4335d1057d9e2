import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openLevel } from '../support/level.ts';
import { noise } from '../support/noise.ts';
import { scratch } from '../support/scratch.ts';

test('a mass deletion leaves nothing on the disk to be walked over, and keeps the rest', async () => {
  const path = join(scratch(), 'db');
  const keys = Array.from({ length: 5000 }, (_, n) => `outbox/${n}`);
  const level = await openLevel(path);
  await level.write(new Map([...keys, 'outbox/25-kept'].map((key) => [key, noise(200, 1)])), false);
  await level.close();

  const reopened = await openLevel(path);
  await reopened.write(new Map(keys.map((key) => [key, null])), false);
  expect(await reopened.keys({ gte: '', lt: '~' })).toEqual(['outbox/25-kept']);
  await reopened.close();
  const data = readdirSync(path).filter((name) => /\.(ldb|log)$/.test(name));
  expect(data.reduce((sum, name) => sum + statSync(join(path, name)).size, 0)).toBeLessThan(2000);
});
