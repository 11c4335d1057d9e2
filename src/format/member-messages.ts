// What a computer is asked besides a host's requests, which are in messages.ts.

import type { ProjectId } from '../core/ids.ts';
import { MAX_CARD_BYTES } from './card.ts';
import { boolean, bytes, formatted, list, oneOf, struct, union } from './codec.ts';
import { projectId, publicKey } from './fields.ts';
import { LIMITS } from './limits.ts';
import { type Method, METHOD_NAMES } from './messages.ts';

/** A member's computer answers these too, from its own store, under names of their own. */
export const MEMBER_METHODS = ['news', 'put', 'lease', 'have', 'putBlock', 'getBlock'] as const;
export type MemberMethod = (typeof MEMBER_METHODS)[number];

export type WireMethod = Method | `member-${Method}` | 'cards' | 'join';

export const WIRE_METHODS: WireMethod[] = [
  ...METHOD_NAMES,
  ...MEMBER_METHODS.map((name) => `member-${name}` as const),
  'cards',
  'join',
];

export const MAX_CARDS = 500;
const cards = list(bytes(MAX_CARD_BYTES), MAX_CARDS);

/** The address cards of a project's members and hosts. It is sent unasked too, just before news. */
export const CARDS = {
  request: formatted('a list of address cards', struct({ project: projectId, cards })),
  reply: formatted('a reply', boolean),
};

export const JOIN_REFUSALS = ['unknown', 'used', 'revoked', 'expired'] as const;
export type JoinRefusal = (typeof JOIN_REFUSALS)[number];

export type JoinReply =
  | { type: 'roster'; project: ProjectId; roster: Uint8Array; cards: Uint8Array[] }
  | { type: 'refused'; reason: JoinRefusal };

/** It names no project, since it may be sent to a stranger. Without `take`, it only asks. */
export const JOIN = {
  request: formatted(
    'a request',
    struct({ invitation: publicKey, claim: bytes(512), take: boolean }),
  ),
  reply: formatted(
    'a reply',
    union<JoinReply>({
      roster: { project: projectId, roster: bytes(LIMITS.rosterBytes), cards },
      refused: { reason: oneOf(JOIN_REFUSALS) },
    }),
  ),
};
