import type { Contact } from '../core/roster.ts';
import type { ListenAddress } from '../format/text-forms.ts';

/** How callers reach a host. One that is `roaming` is found as any member's computer is. */
export type HostAddress = ListenAddress | 'behind NAT' | 'roaming';

/** Whether and where a daemon is to be a host. */
export type Role = HostAddress | 'off' | 'as before';

/** With `join`, also which wider DHT it is to be part of. */
export type Hosting = Role | { role: Role; join: Contact[] };

/** A contact that `upd start --join` gave, and whether it answered when last tried. */
export interface Joined {
  contact: string;
  reachable: boolean;
}

export function partsOf(hosting: Hosting): { role: Role; join?: Contact[] } {
  return typeof hosting === 'object' && 'role' in hosting ? hosting : { role: hosting };
}
