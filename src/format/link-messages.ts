// What sets up a connection, before and beside the requests in messages.ts.

import { createHash } from 'node:crypto';
import type { ProjectId, PublicKey } from '../core/ids.ts';
import { contactCodec } from './card.ts';
import { boolean, bytes, formatted, hex, list, nullable, struct, text, union } from './codec.ts';
import { natural, publicKey } from './fields.ts';
import { domain } from './hash.ts';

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
export const addressCodec = formatted('an address', contactCodec);

/** What a project's hosts announce, in hex. It does not give the project's id away. */
export function topicOf(project: ProjectId): string {
  return createHash('sha256').update(domain('topic')).update(project, 'hex').digest('hex');
}

export const MAX_TOPICS = 400;
export const MAX_HOLDERS = 20;

/** A host behind NAT asks a relay to pass its calls on. */
export const STAND_BY = {
  /** The topics of its projects, or null if they are as before. */
  request: formatted('a request', nullable(list(hex<string>(), MAX_TOPICS))),
  /** True if the relay did not have it standing by already. */
  reply: formatted("a relay's reply", boolean),
};

/** Asks a relay which of the hosts that stand by there have a topic. */
export const HOLDERS = {
  request: formatted('a request', hex<string>()),
  reply: formatted("a relay's reply", list(publicKey, MAX_HOLDERS)),
};

/** A relay's word to a host that stands by: someone is calling. */
export const ringCodec = formatted('a call', token);
