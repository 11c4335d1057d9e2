// What sets up a connection, before and beside the requests in messages.ts.

import type { PublicKey } from '../core/ids.ts';
import type { Contact } from '../core/roster.ts';
import {
  boolean,
  bytes,
  checked,
  formatted,
  hex,
  integer,
  nullable,
  struct,
  text,
  union,
} from './codec.ts';
import { natural, publicKey } from './fields.ts';
import { isAddress } from './text-forms.ts';

export const PROTOCOL = 'pastwatch/1';

/** A request up to this size travels inside the handshake. */
export const FIRST_REQUEST_BYTES = 15 * 1024;
/** The most that is read from a TCP socket whose key is not yet proved. */
export const OPENING_BYTES = 16 * 1024;
export const TOKEN_BYTES = 16;

const token = hex<string>(TOKEN_BYTES);

/** A host's first frame on every TCP socket. The handshake proves the key. */
export const greetingCodec = formatted('a greeting', struct({ key: publicKey, full: boolean }));

export type Opening =
  | { type: 'handshake'; noise: Uint8Array }
  /** Asks a relay for a host that stands by there. All that follows goes to that host. */
  | { type: 'call'; key: PublicKey }
  /** That host takes the call. */
  | { type: 'answer'; token: string };

/** A caller's first frame. */
export const openingCodec = formatted(
  'an opening',
  union<Opening>({
    handshake: { noise: bytes(OPENING_BYTES) },
    call: { key: publicKey },
    answer: { token },
  }),
);

export interface FirstRequest {
  method: string;
  data: Uint8Array;
}

/** Inside the first handshake message. The time lets a host tell that it is no replay. */
export const proposalCodec = formatted(
  'a handshake',
  struct({
    time: natural,
    first: nullable(struct<FirstRequest>({ method: text(64), data: bytes(FIRST_REQUEST_BYTES) })),
  }),
);

/** Inside the second: whether the host took the first request, or must be sent it again. */
export const acceptanceCodec = formatted('a handshake', boolean);

/** Where a host can be dialled, which it tells whoever reached it through the DHT. */
export const addressCodec = formatted(
  'an address',
  struct<Contact>({
    address: checked(text(253), (address) => (isAddress(address) ? null : 'it is no address')),
    port: integer(1, 65535),
  }),
);

/** A relay's reply to `stand-by`: true if it did not have the host standing by already. */
export const standByCodec = formatted("a relay's reply", boolean);

/** A relay's word to a host that stands by: someone is calling. */
export const ringCodec = formatted('a call', token);
