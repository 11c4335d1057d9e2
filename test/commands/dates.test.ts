import { expect, test } from 'vitest';
import { parseDate } from '../../src/system/parse-date.ts';

// No computer is in this zone, so the test's own summer time plays no part.
const ZONE = 100;
const NOW = Date.parse('2024-03-31T00:30:00+01:40');
const at = (clock: string) => Date.parse(`${clock}+01:40`);

test.each([
  ['2024-02-29', '2024-02-29T00:00', '2024-03-01T00:00'],
  ['2023/12/31', '2023-12-31T00:00', '2024-01-01T00:00'],
  ['2023-12', '2023-12-01T00:00', '2024-01-01T00:00'],
  ['2023', '2023-01-01T00:00', '2024-01-01T00:00'],
  ['4 March 2024', '2024-03-04T00:00', '2024-03-05T00:00'],
  ['Mar 4, 2024', '2024-03-04T00:00', '2024-03-05T00:00'],
  ['2024-03-04 15:30', '2024-03-04T15:30', '2024-03-04T15:31'],
  ['2024-03-04T15:30:10Z', '2024-03-04T17:10:10', '2024-03-04T17:10:11'],
  ['2024-03-04 15:30 -01:00', '2024-03-04T18:10', '2024-03-04T18:11'],
  ['today', '2024-03-31T00:00', '2024-04-01T00:00'],
  ['Yesterday 9:00', '2024-03-30T09:00', '2024-03-30T09:01'],
])('%s lasts from %s until %s', (typed, from, to) => {
  expect(parseDate(typed, NOW, ZONE)).toEqual({ first: at(from), last: at(to) - 1 });
});

test.each([
  ['now', '2024-03-31T00:30'],
  ['2 weeks ago', '2024-03-17T00:30'],
  ['2.weeks', '2024-03-17T00:30'],
  ['an hour ago', '2024-03-30T23:30'],
  ['1 day 10 minutes ago', '2024-03-30T00:20'],
  ['last month', '2024-02-29T00:30'],
  ['1.year.ago', '2023-03-31T00:30'],
  ['@0', '1970-01-01T01:40'],
])('%s is %s', (typed, moment) => {
  expect(parseDate(typed, NOW, ZONE)).toEqual({ first: at(moment), last: at(moment) });
});

test.each(['03/04/2024', '3.4.24', '03-04', '3m'])('%s is ambiguous', (typed) => {
  expect(() => parseDate(typed, NOW, ZONE)).toThrow('is ambiguous');
});

test.each([
  ...['', 'soon', '5', '2023-02-29', '2024-13', '2024-03-04 25:00', '2024 10:00', 'March 4'],
  ...['2 fortnights ago', '99999999999 years ago', '1 constructor ago'],
])("'%s' is not a date", (typed) => {
  expect(() => parseDate(typed, NOW, ZONE)).toThrow('is not a date');
});
