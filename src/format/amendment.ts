import type { Amendment } from '../core/amend-roster.ts';
import type { PublicKey } from '../core/ids.ts';
import type { LogEnd } from '../core/roster.ts';
import {
  bytes,
  decode,
  encode,
  extensible,
  formatted,
  integer,
  list,
  struct,
  union,
  type Unknown,
} from './codec.ts';
import { natural, publicKey, recordId } from './fields.ts';
import { hashOf } from './hash.ts';
import { LIMITS } from './limits.ts';
import { checkSignature, type Identity, splitSigned, type Verified } from './signing.ts';

/** An invitation's code holds only this much of the project's id, so a signature covers no more. */
export const PROJECT_PREFIX_BYTES = 16;

export type SignedAmendment = Verified<{
  id: string;
  signer: PublicKey;
  amendment: Amendment | Unknown;
  bytes: Uint8Array;
}>;

export const logEndsCodec = list(
  struct<LogEnd>({ seq: integer(1), record: recordId }),
  LIMITS.logEnds,
);
/** A payload holding one name. */
export const invitedNameCodec = bytes(512);

const KINDS = {
  invite: { key: publicKey, expires: natural, name: invitedNameCodec },
  claim: { key: publicKey, time: natural },
  revoke: { key: publicKey, last: logEndsCodec, keeps: list(publicKey, LIMITS.computers) },
  keys: { sealed: bytes(LIMITS.rosterBytes) },
};

const amendmentCodec = formatted(
  'an amendment to the roster',
  struct({
    signer: publicKey,
    amendment: extensible(union<Amendment>(KINDS), Object.keys(KINDS).length),
  }),
);

function scoped(project: string, data: Uint8Array): Uint8Array {
  return Buffer.concat([Buffer.from(project, 'hex').subarray(0, PROJECT_PREFIX_BYTES), data]);
}

/** `project` is its id, or the start of that. */
export function signAmendment(
  identity: Identity,
  project: string,
  amendment: Amendment | Unknown,
): SignedAmendment {
  const data = encode(amendmentCodec, { signer: identity.key, amendment });
  const signature = identity.sign('amendment', scoped(project, data));
  return verifyAmendment(project, Buffer.concat([data, signature]));
}

/** Whether the signer has any say is for `amendRoster` to decide. */
export function verifyAmendment(project: string, signed: Uint8Array): SignedAmendment {
  const [data, signature] = splitSigned(signed);
  const fields = decode(amendmentCodec, data);
  checkSignature('amendment', fields.signer, scoped(project, data), signature);
  return { ...fields, id: hashOf('amendment', signed), bytes: signed } as SignedAmendment;
}
