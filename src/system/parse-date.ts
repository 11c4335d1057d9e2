import { localTime } from './local-time.ts';
import { PastError } from './past-error.ts';

/** The first and last millisecond that a typed date covers. */
export interface Period {
  first: number;
  last: number;
}

const MONTHS =
  'january february march april may june july august september october november december';
const [MINUTE, DAY] = [60_000, 86_400_000];
const UNIT_MS: Partial<Record<string, number>> = {
  second: 1000,
  sec: 1000,
  minute: MINUTE,
  min: MINUTE,
  hour: 60 * MINUTE,
  day: DAY,
  week: 7 * DAY,
};
const UNIT_MONTHS: Partial<Record<string, number>> = { month: 1, year: 12 };

const HINT = "write it like 2026-03-04, '2026-03-04 15:30', yesterday or '2 weeks ago'";

/** Reads a date on the clock of a reader who is `zone` minutes east of UTC at the time `now`. */
export function parseDate(typed: string, now: number, zone: number): Period {
  const text = typed.trim().toLowerCase();
  const moment = momentOf(text, now, zone);
  if (moment !== null && !Number.isNaN(new Date(moment).getTime()))
    return { first: moment, last: moment };
  const period = periodOf(text, now, zone);
  if (period) return period;
  const problem = /^\d\d?([-/.])\d\d?(\1\d+)?(\s|$)/.test(text)
    ? 'is ambiguous, since countries order the day and the month differently'
    : /^\d+[ .]?m([ .]ago)?$/.test(text)
      ? 'is ambiguous, since it could count minutes or months'
      : 'is not a date';
  throw new PastError('usage', 'bad-date', `'${typed}' ${problem}`, HINT);
}

/** `now`, `@SECONDS`, or a time ago such as `2 weeks ago`, `1.day.3.hours` or `last month`. */
function momentOf(text: string, now: number, zone: number): number | null {
  if (text === 'now') return now;
  if (/^@\d+$/.test(text)) return Number(text.slice(1)) * 1000;
  const amounts = text.replace(/[ .]+ago$/, '').replace(/^(an?|last)[ .]/, '1 ');
  if (!/^(\d+[ .]*[a-z]+[ .,]*)+$/.test(amounts)) return null;
  let moment = now + zone * MINUTE;
  for (const [, amount, word = ''] of amounts.matchAll(/(\d+)[ .]*([a-z]+)/g)) {
    const unit = word.replace(/s$/, '');
    const [ms, months] = [UNIT_MS[unit], UNIT_MONTHS[unit]];
    if (ms) moment -= Number(amount) * ms;
    else if (months) moment = monthsBefore(moment, Number(amount) * months);
    else return null;
  }
  return moment - zone * MINUTE;
}

/** A month before 31 March is the last day of February. */
function monthsBefore(moment: number, months: number): number {
  const date = new Date(moment);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() - months);
  if (date.getUTCDate() !== day) date.setUTCDate(0);
  return date.getTime();
}

/** A year, month, day, minute or second of the calendar. */
function periodOf(text: string, now: number, zone: number): Period | null {
  const [, day = '', time, offset] =
    /^(.*?)(?:[t ]+(\d\d?:\d\d(?::\d\d)?)(?:\.\d+)? ?(z|utc|[+-](?:[01]\d):?[0-5]\d)?)?$/s.exec(
      text,
    ) ?? [];
  const date = dateFields(day, now + zone * MINUTE);
  if (!date || (time && date.length < 3)) return null;
  const fields = [...date, ...(time?.split(':').map(Number) ?? [])];
  const start = onClock(fields);
  if (fieldsOf(start).some((field, at) => field !== (fields[at] ?? field))) return null;
  const end = onClock(fields.with(-1, (fields.at(-1) ?? 0) + 1));

  const offsetAt = (ms: number) => minutesEast(localTime(new Date(ms).toISOString(), zone).offset);
  const inUtc = (clock: number) =>
    clock - MINUTE * (offset ? minutesEast(offset) : offsetAt(clock - offsetAt(clock) * MINUTE));
  return { first: inUtc(start), last: inUtc(end) - 1 };
}

/** The year, and then the month and the day if they are given. */
function dateFields(text: string, today: number): number[] | null {
  if (text === 'today' || text === 'yesterday')
    return fieldsOf(text === 'today' ? today : today - DAY).slice(0, 3);
  if (/^\d{4}([-/.]\d\d?){0,2}$/.test(text)) return text.split(/\D/).map(Number);
  const [, dayBefore, name = '', dayAfter, year] =
    /^(?:(\d\d?) +)?([a-z]{3,}) +(?:(\d\d?),? +)?(\d{4})$/.exec(text) ?? [];
  const month = MONTHS.split(' ').findIndex((one) => one.startsWith(name)) + 1;
  if (!year || month === 0 || (dayBefore && dayAfter)) return null;
  const day = dayBefore ?? dayAfter;
  return [Number(year), month, ...(day ? [Number(day)] : [])];
}

function onClock([year = 0, month = 1, day = 1, ...time]: number[]): number {
  return Date.UTC(year, month - 1, day, ...time);
}

function fieldsOf(ms: number): number[] {
  return new Date(ms).toISOString().split(/\D/, 6).map(Number);
}

function minutesEast(offset: string): number {
  const [, sign, hours = 0, minutes = 0] = /^([+-])(\d\d):?(\d\d)$/.exec(offset) ?? [];
  return (sign === '-' ? -1 : 1) * (60 * Number(hours) + Number(minutes));
}
