import { expect, test } from 'vitest';
import { hasConflictMarkers } from '../../../src/core/text/conflict-markers.ts';
import { FORMS } from './samples.ts';

test.each(FORMS)('either outer marker is found in $name', ({ write }) => {
  expect(hasConflictMarkers(write('<<<<<<< alice:1\né\n'))).toBe(true);
  expect(hasConflictMarkers(write('é\n>>>>>>> bob:2'))).toBe(true);
  expect(hasConflictMarkers(write('é\n'))).toBe(false);
});

test('a marker counts only where no parent has it as often', () => {
  const [once, twice] = [1, 2].map((count) => Buffer.from('<<<<<<< local\n'.repeat(count)));
  expect(hasConflictMarkers(once, [Buffer.from('<<<<<<< local\r\n')])).toBe(false);
  expect(hasConflictMarkers(twice, [once, once])).toBe(true);
});

test.each([
  ['a Markdown underline', 'Heading\n=======\n'],
  ['a marker inside a line', 'look for <<<<<<< in the file\n'],
  ['a longer rule', '<<<<<<<< x\n>>>>>>>> y\n'],
  ['a binary file', '\0\n<<<<<<< x\n'],
])('%s is not a conflict', (_, text) => {
  expect(hasConflictMarkers(Buffer.from(text))).toBe(false);
});
