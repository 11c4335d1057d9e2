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
import {
  checkSignature,
  type Identity,
  SIGNATURE_BYTES,
  splitSigned,
  type Verified,
} from './signing.ts';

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

const consent = bytes(SIGNATURE_BYTES, SIGNATURE_BYTES);
const KINDS = {
  invite: { key: publicKey, consent, expires: natural, name: invitedNameCodec },
  claim: { key: publicKey, consent, time: natural },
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

/** The part of an amendment by `signer` in which a new key agrees to be entered. */
export function consentOf(entrant: Identity, project: string, signer: PublicKey) {
  const terms = scoped(project, Buffer.from(signer, 'hex'));
  return { key: entrant.key, consent: entrant.sign('consent', terms) };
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
  const { signer, amendment } = fields;
  checkSignature('amendment', signer, scoped(project, data), signature);
  if ('consent' in amendment) {
    const terms = scoped(project, Buffer.from(signer, 'hex'));
    checkSignature('consent', amendment.key, terms, amendment.consent);
  }
  return { ...fields, id: hashOf('amendment', signed), bytes: signed } as SignedAmendment;
}
