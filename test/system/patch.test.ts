import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { changedDesk } from '../commands/patch-cases.ts';

test('GNU patch takes what diff prints', async () => {
  const { desk, copy } = await changedDesk();
  const { bytes } = await desk.past('diff');
  const { status, stdout } = spawnSync('patch', ['-p1', '--binary', '--batch'], {
    cwd: copy.cwd,
    input: bytes,
  });
  expect(status, String(stdout)).toBe(0);
  expect(copy.tree()).toEqual(desk.tree());
});
