import type { Amendment } from '../../core/amend-roster.ts';
import type { PublicKey } from '../../core/ids.ts';
import { type Member, personOf } from '../../core/roster.ts';
import { firstContacts } from '../../transport/first-contacts.ts';
import {
  changeNetworkSettings,
  type NetworkSettings,
  readNetworkSettings,
} from '../../transport/network-settings.ts';
import { Project } from '../../store/project.ts';
import type { Home } from '../../session/home.ts';
import { refusalToWrite, standingIn } from '../../session/standing.ts';

/** Every computer that this person has had, their first one first. Throws unless this is one that counts. */
export function ownComputers(project: Project): Member[] {
  const refusal = standingIn(project) !== 'reader' && refusalToWrite(project);
  if (refusal) throw refusal;
  const membership = project.membership();
  return membership.computersOf(membership.key);
}

/** Those that were neither used nor revoked: for new members, and for this person's own computers. */
export function pendingInvitations(project: Project) {
  const membership = project.membership();
  const me = membership.own && personOf(membership.own);
  return project.roster.invitations
    .filter(
      ({ state, owner }) => (state === 'open' || state === 'expired') && (!owner || owner === me),
    )
    .map((one) => ({ ...one, name: membership.invitedName(one), isDevice: one.owner !== null }));
}

export function revocation({ key }: { key: PublicKey }): Amendment {
  return { type: 'revoke', key, last: [], keeps: [] };
}

/** Lets other computers reach this one from now on. The public DHT stays on once it is on. */
export async function openToOthers(
  home: Home,
  { internet }: { internet?: boolean },
): Promise<NetworkSettings> {
  if (internet) firstContacts(process.env);
  await changeNetworkSettings(home.world.disk, home.directory, {
    open: true,
    internet: internet || undefined,
  });
  (await home.network()).readSettings?.();
  await home.daemon?.refresh();
  return readNetworkSettings(home.directory);
}
