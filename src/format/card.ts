import type { PublicKey } from '../core/ids.ts';
import type { Contact } from '../core/roster.ts';
import {
  boolean,
  checked,
  decode,
  encode,
  formatted,
  integer,
  list,
  Malformed,
  nullable,
  struct,
  text,
} from './codec.ts';
import { natural, publicKey } from './fields.ts';
import { checkSignature, type Identity, splitSigned, type Verified } from './signing.ts';
import { isAddress } from './text-forms.ts';

export const MAX_CARD_BYTES = 4096;
export const MAX_ADDRESSES = 12;

/** How a computer can be reached. With no way at all, it only shows which release it runs. */
export interface Ways {
  /** Where it listens as a member. They change as it moves. */
  addresses: Contact[];
  /** The address that its owner gave it as a host. */
  host: Contact | null;
  /** It can be found by its key in the public DHT. */
  internet: boolean;
  /** It is a host behind NAT, which other hosts relay for. */
  relayed: boolean;
}

/** A computer's signed word on where it is. Of two, the one with the higher serial counts. */
export type Card = Verified<Ways & { key: PublicKey; serial: number; bytes: Uint8Array }>;

export const contactCodec = struct<Contact>({
  address: checked(text(253), (address) => (isAddress(address) ? null : 'it is no address')),
  port: integer(1, 65535),
});

const cardCodec = formatted(
  'an address card',
  struct({
    key: publicKey,
    serial: natural,
    addresses: list(contactCodec, MAX_ADDRESSES),
    host: nullable(contactCodec),
    internet: boolean,
    relayed: boolean,
  }),
);

export function signCard(identity: Identity, serial: number, ways: Ways): Card {
  const data = encode(cardCodec, { ...ways, key: identity.key, serial });
  return verifyCard(identity.signed('card', data));
}

export function verifyCard(signed: Uint8Array): Card {
  const card = reopenCard(signed);
  checkSignature('card', card.key, ...splitSigned(signed));
  return card;
}

/** For a card that was verified when it was stored, or to see whether one is worth verifying. */
export function reopenCard(signed: Uint8Array): Card {
  if (signed.length > MAX_CARD_BYTES) throw new Malformed('it is too large for an address card');
  return { ...decode(cardCodec, splitSigned(signed)[0]), bytes: signed } as Card;
}
