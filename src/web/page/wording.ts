import { localTime } from '../../system/local-time.ts';
import { printable } from '../../system/printable.ts';

/** Other people's text, with the characters that would reorder or hide some of it spelled out. */
export const visible = (text: string) => printable(text, { multiline: true });

const UNITS: [Intl.RelativeTimeFormatUnit, seconds: number][] = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
];
const RELATIVE = new Intl.RelativeTimeFormat('en');
const DATE = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium' });

/** "3 hours ago" within the last week, and the date otherwise. */
export function when(iso: string): string {
  const time = Date.parse(iso);
  const seconds = (Date.now() - time) / 1000;
  if (Number.isNaN(time)) return iso;
  if (seconds < -60 || seconds >= 7 * 86_400) return DATE.format(time);
  const [unit, length] = UNITS.find(([, one]) => seconds >= one) ?? [];
  return unit && length ? RELATIVE.format(-Math.floor(seconds / length), unit) : 'just now';
}

/** On the reader's clock, whatever the author's showed. */
export function exactly(iso: string): string {
  if (Number.isNaN(Date.parse(iso))) return iso;
  const { date, seconds, offset } = localTime(iso);
  return `${date} ${seconds} ${offset}`;
}
