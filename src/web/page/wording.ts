import { printable } from '../../core/printable.ts';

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

/** As the author's clock showed it. */
export const exactly = (iso: string) =>
  iso.replace(/T([\d:]+)(\.\d+)?/, ' $1 ').replace('Z', 'UTC');

export function byteSize(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const amount = bytes / 1024 ** power;
  return `${amount.toFixed(power > 0 && amount < 10 ? 1 : 0)} ${['B', 'KiB', 'MiB', 'GiB'][power]}`;
}
