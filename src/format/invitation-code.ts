// An invitation as one word, which has to survive chats and emails.

import { createHash } from 'node:crypto';
import type { PublicKey } from '../core/ids.ts';
import { PastError } from '../system/past-error.ts';
import type { Bucket, Contact } from '../core/roster.ts';
import { PROJECT_PREFIX_BYTES } from './amendment.ts';
import { bucketCodec } from './bucket-codec.ts';
import {
  boolean,
  bytes,
  checkFormat,
  type Codec,
  decode,
  either,
  encode,
  hex,
  integer,
  list,
  Malformed,
  struct,
  text,
} from './codec.ts';
import { domain } from './hash.ts';
import { Identity, newSecret } from './signing.ts';
import { isAddress, isIPv6, shortestIPv6 } from './text-forms.ts';

const CODE_FORMAT = 1;
export const SECRET_BYTES = 16;
export const MAX_CODE_CONTACTS = 6;
export const MAX_CODE_BUCKETS = 1;
const CHECK_BYTES = 3;
const MAX_CHARACTERS = 3000;
const ALPHABET = 'abcdefghijklmnopqrstuvwxyz234567';

export interface Code {
  /** The start of the project's id, which vouches for the roster. */
  project: string;
  secret: Uint8Array;
  /** The inviter uses the public DHT, and so will whoever joins. */
  internet: boolean;
  /** Where computers that know of the invitation were when it was made. */
  contacts: Contact[];
  /** Present if the project is kept in a folder or a bucket. */
  storage?: { hasFolder: boolean; buckets: Bucket[] };
}

function packIPv6(address: string): Uint8Array {
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill(''), ...tail];
  return Buffer.from(groups.map((group) => group.padStart(4, '0')).join(''), 'hex');
}

function unpackAddress(packed: Uint8Array): string {
  if (packed.length === 4) return packed.join('.');
  const groups =
    Buffer.from(packed)
      .toString('hex')
      .match(/.{1,4}/g) ?? [];
  return (packed.length === 16 && shortestIPv6(groups.join(':'))) || '';
}

/** An IP address takes its 4 or 16 bytes, and a name is text. */
const addressCodec: Codec<string> = {
  write(address) {
    if (isIPv6(address)) return packIPv6(address);
    return /^[\d.]+$/.test(address) ? Uint8Array.from(address.split('.'), Number) : address;
  },
  read(raw) {
    const address =
      typeof raw === 'string' ? text(253).read(raw) : unpackAddress(bytes(16, 4).read(raw));
    if (!isAddress(address)) throw new Malformed('it is no address');
    return address;
  },
};

const codeFields = {
  project: hex<string>(PROJECT_PREFIX_BYTES),
  secret: bytes(SECRET_BYTES, SECRET_BYTES),
  internet: boolean,
  contacts: list(
    struct<Contact>({ address: addressCodec, port: integer(1, 65535) }),
    MAX_CODE_CONTACTS,
  ),
};

const codeCodec = either(struct<Code>(codeFields), {
  codec: struct<Required<Code>>({
    ...codeFields,
    storage: struct({ hasFolder: boolean, buckets: list(bucketCodec, MAX_CODE_BUCKETS) }),
  }),
  fields: 5,
  takes: (code): code is Required<Code> => code.storage !== undefined,
});

const digest = (kind: string, data: Uint8Array) =>
  createHash('sha256').update(domain(kind)).update(data).digest();

/** The one-use key. */
export function invitationKey(secret: Uint8Array): Identity {
  return new Identity(newSecret(digest('invitation', secret)));
}

/** What computers that know of an invitation announce in the public DHT, in hex. */
export function invitationTopic(key: PublicKey): string {
  return digest('invitation-topic', Buffer.from(key, 'hex')).toString('hex');
}

/** Only letters and digits, so that a double click selects it and no chat takes any of it for markup. */
export function formatCode(code: Code): string {
  const data = encode(codeCodec, code);
  const length = Uint8Array.of(data.length >> 8, data.length);
  const all = Buffer.concat([digest('check', data).subarray(0, CHECK_BYTES), length, data]);
  const bits = [...all].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  const digits = (bits.match(/.{1,5}/g) ?? []).map(
    (five) => ALPHABET[parseInt(five.padEnd(5, '0'), 2)],
  );
  return `past${CODE_FORMAT}${digits.join('')}`;
}

/**
 * Finds a code in pasted words, whatever was put around it or into it: line breaks, quote marks, the
 * command itself. Also gives the words that follow it.
 */
export function parseCode(words: readonly string[]): { code: Code; rest: string[] } {
  let typed = '';
  let trouble = 'it does not start with past1';
  for (const [at, word] of words.entries()) {
    // Quoted-printable mail ends a wrapped line with `=`, and may spell out a line end or a space.
    typed += word
      .normalize('NFKC')
      .toLowerCase()
      .replace(/=(0d|0a|20)|&gt;|&nbsp;|[^a-z\d]/g, '');
    for (const { index, 1: format } of typed.slice(0, MAX_CHARACTERS).matchAll(/past([1-9])/g)) {
      checkFormat('the code', Number(format), CODE_FORMAT);
      const found = readDigits(typed.slice(index + 'past1'.length, MAX_CHARACTERS));
      if (typeof found !== 'string') return { code: found, rest: words.slice(at + 1) };
      trouble = found;
      break;
    }
  }
  const hint = /^past:\/\//i.test(words[0] ?? '')
    ? 'that is a URL, which `past checkout` takes'
    : 'copy all of it again; if it is on several lines, put quotes around it';
  throw new PastError('usage', 'bad-code', `that is not an invitation code: ${trouble}`, hint);
}

/** Gives what is wrong, if anything is. Digits after the end are left alone. */
function readDigits(digits: string): Code | string {
  const values = [...digits].map((digit) => Math.max(0, ALPHABET.indexOf(digit)));
  const bits = values.map((value) => value.toString(2).padStart(5, '0')).join('');
  const all = Buffer.from((bits.match(/.{8}/g) ?? []).map((eight) => parseInt(eight, 2)));
  const start = CHECK_BYTES + 2;
  if (all.length < start || all.length < start + all.readUInt16BE(CHECK_BYTES))
    return 'part of it is missing';
  const data = all.subarray(start, start + all.readUInt16BE(CHECK_BYTES));
  const isSound = digest('check', data)
    .subarray(0, CHECK_BYTES)
    .equals(all.subarray(0, CHECK_BYTES));
  try {
    if (isSound) return decode(codeCodec, data);
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
  }
  return 'a character in it is wrong';
}
