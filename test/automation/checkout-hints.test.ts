import { expect, test } from 'vitest';
import { solo } from '../support/team.ts';

test("Git's other uses of checkout lead to the command that does them here", async () => {
  const alice = await solo({ 'a.txt': 'a\n' });
  const hint = async (desk, ...args) => (await desk.attempt('checkout', ...args)).error.hint;
  expect(await hint(alice, 'main')).toMatch('past update -r main');
  expect(await hint(alice, 'fix/login')).toMatch('past update -r fix/login');
  expect(await hint(alice, '--', 'a.txt')).toMatch('past revert a.txt');
  expect(await hint(alice, 'past://nonsense')).toMatch('past url');
  expect(await hint(alice.at('..'), 'main')).toMatch('past url');
});
