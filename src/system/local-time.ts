const pad = (n: number) => `${n < 10 ? '0' : ''}${Math.floor(n)}`;

/** ISO 8601, on the clock of a zone that is so many minutes east of UTC. */
export function isoTime(seconds: number, zone: number): string {
  const local = new Date((seconds + zone * 60) * 1000).toISOString().slice(0, -5);
  return `${local}${zone < 0 ? '-' : '+'}${pad(Math.abs(zone) / 60)}:${pad(Math.abs(zone) % 60)}`;
}

const zoneAt = (ms: number) => Math.round(-new Date(ms).getTimezoneOffset());

/**
 * A time on the reader's clock, so that times from several zones can be compared. `zone` is the
 * reader's today. Summer time is allowed for unless this process is in another zone, as `upd` can be.
 */
export function localTime(iso: string, zone = zoneAt(Date.now())) {
  const ms = Date.parse(iso);
  const local = isoTime(ms / 1000, zone === zoneAt(Date.now()) ? zoneAt(ms) : zone);
  const [date = '', rest = ''] = local.split('T');
  return { date, minutes: rest.slice(0, 5), seconds: rest.slice(0, 8), offset: rest.slice(8) };
}
