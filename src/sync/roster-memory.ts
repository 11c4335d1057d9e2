// What a member must remember that the roster in its store does not say.

import type { PublicKey } from '../core/ids.ts';
import type { Contact } from '../core/roster.ts';
import { Removed } from '../format/membership.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import { formatContact, formatHost, parseContact } from '../format/text-forms.ts';
import type { Project } from '../store/project.ts';

const MAX_FORMER_ADDRESSES = 4;

/** `Project.adoptRoster`, which also keeps what the change would otherwise leave no trace of. */
export async function adoptRoster(project: Project, next: () => SignedRoster): Promise<void> {
  const before = project.roster;
  const changed = await project.adoptRoster(next).catch(async (error: unknown) => {
    if (error instanceof Removed && !isShutOut(project)) {
      await project.change(({ tables }) => tables.shutOut.set(project.roster.id));
    }
    throw error;
  });
  if (!changed) return;
  const listed = new Set(project.roster.hosts.map(formatHost));
  const gone = before.hosts.filter((host) => !listed.has(formatHost(host)));
  if (gone.length === 0) return;
  const until = Math.floor(project.world.clock.now());
  await project.change(({ tables: { formerAddresses } }) => {
    for (const { key, contact } of gone) {
      if (!contact) continue;
      const address = formatContact(contact);
      const others = formerAddresses.get(key)?.filter((one) => one.address !== address) ?? [];
      formerAddresses.set(key, [...others, { address, until }].slice(-MAX_FORMER_ADDRESSES));
    }
  });
}

/** Where earlier rosters listed a host, up to some time after `since`. */
export function formerAddresses(project: Project, key: PublicKey, since = 0): Contact[] {
  const all = project.tables.formerAddresses.get(key) ?? [];
  return all.filter(({ until }) => until >= since).map(({ address }) => parseContact(address));
}

/** A private project's roster is closed to the member it removes, so the store keeps the one before. */
export function isShutOut(project: Project): boolean {
  return project.tables.shutOut.get() === project.roster.id;
}
