// Why another member's computer does not answer, and which ways to it are left.

import type { Ways } from '../../format/card.ts';
import { formatContact } from '../../format/text-forms.ts';
import { list } from '../../system/phrases.ts';
import { scopeOf } from '../../transport/address-scope.ts';
import { isOnLink } from '../../transport/interfaces.ts';
import type { NetworkSettings } from '../../transport/network-settings.ts';
import { waysPast } from '../../transport/obstacles.ts';
import { isLoopback } from '../../transport/resolve-contact.ts';

export interface Explanation {
  problem: string;
  hint: string;
}

export const NEVER_LISTENED: Explanation = {
  problem: 'it has never told anyone its address',
  hint: 'have its owner run `upd start`; until then, its commits travel only through the hosts',
};

const IS_IT_ON = 'check that it is awake, and that its upd is running';
/** A URL holds only the addresses of hosts. */
const IF_MOVED =
  'if it is a host and has moved, run `past sync URL` with what `past url` prints there';
const LAST_WAYS =
  'meet on one network, add a host that both can reach with `past host add`, or carry commits over with `past bundle create FILE`';

/** `cause` is what the transport made of it. */
export function explainSilence(
  cause: string,
  { addresses, internet }: Pick<Ways, 'addresses' | 'internet'>,
  own: Pick<NetworkSettings, 'lan' | 'internet'>,
  isNear = isOnLink,
): Explanation {
  const ways = waysPast(cause);
  if (ways) return { problem: cause, hint: ways };
  const where = (contacts: typeof addresses) => list(contacts.map(formatContact), 2);
  const near = addresses.filter(({ address }) => !isLoopback(address) && isNear(address));
  if (own.internet && internet && near.length === 0) {
    return {
      problem: `${cause}, though both computers use the public DHT`,
      hint: `${IS_IT_ON}; if so, ${LAST_WAYS}`,
    };
  }
  if (scopeOf(addresses) === 'computer') {
    return {
      problem: `${cause}; it last listened only for its own computer, at ${where(addresses)}`,
      hint: `${IS_IT_ON}; \`upd start --lan\` there lets other computers in`,
    };
  }
  if (near[0]) {
    const look = own.lan ? '' : '; `upd start --lan` here looks for it';
    return {
      problem: `${cause} (last seen on this network, at ${where(near)})`,
      hint: `check that it is awake, that its upd is running, and that its firewall lets in TCP port ${near[0].port}${look}; ${IF_MOVED}`,
    };
  }
  const lacking = own.internet ? 'there' : internet ? 'here' : 'on both computers';
  return {
    problem: `${cause} (last seen on another network, at ${where(addresses)})`,
    hint: `run \`upd start --internet\` ${lacking}, to connect across the Internet; or ${LAST_WAYS}`,
  };
}
