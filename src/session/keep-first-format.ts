import { isDeepStrictEqual } from 'node:util';
import type { Host, Roster } from '../core/roster.ts';
import { rosterFormat } from '../format/signed-roster.ts';
import { formatContact, formatHost, isIPv6 } from '../format/text-forms.ts';
import type { Project } from '../store/project.ts';
import type { Reporter } from '../system/world.ts';

/** An IPv6 address would shut the first release out, so while it can read the project, none is listed. */
export function keepFirstFormat(project: Project, next: Roster, reporter: Reporter): Roster {
  if (rosterFormat(project.roster) > 1) return next;
  const unfit = next.hosts.flatMap(({ contact }) =>
    contact && isIPv6(contact.address) ? contact : [],
  );
  if (unfit.length === 0) return next;
  for (const contact of unfit) {
    reporter.warn(
      `the host at ${formatContact(contact)} is listed by its key alone, since the first release of Pastwatch cannot read or reach an IPv6 address`,
      'members learn its address when they sync; one who cannot reach any host runs `past sync URL`',
    );
  }
  const hosts = next.hosts.map((host) =>
    host.contact && unfit.includes(host.contact) ? { ...host, contact: null } : host,
  );
  return { ...next, hosts };
}

/** Whether the roster has this host already, as far as it can say where the host is. */
export function isListedAs({ roster }: Project, host: Host): boolean {
  const isUnfit = rosterFormat(roster) === 1 && isIPv6(host.contact?.address ?? '');
  const wanted = formatHost(isUnfit ? { ...host, contact: null } : host);
  const isSame = (listed: Host) => isDeepStrictEqual(listed.storage, host.storage);
  return roster.hosts.some((listed) => formatHost(listed) === wanted && isSame(listed));
}
