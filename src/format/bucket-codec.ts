import type { Bucket, Host, StorageEntry } from '../core/roster.ts';
import type { PublicKey } from '../core/ids.ts';
import { boolean, checked, type Codec, hex, nullable, struct, text } from './codec.ts';
import { hashOf } from './hash.ts';

export const STORAGE_ID_BYTES = 8;

/** Why requests cannot be made of these parts, or null. */
export function bucketProblem({ name, prefix, endpoint, region }: Bucket): string | null {
  if (!/^[a-z\d][a-z\d.-]{1,61}[a-z\d]$/.test(name)) {
    return "a bucket's name has 3 to 63 small letters, digits, dots and hyphens";
  }
  const isBad = (part: string) => /^\.*$|[\p{C}\\]/u.test(part);
  if (prefix !== '' && (Buffer.byteLength(prefix) > 512 || prefix.split('/').some(isBad))) {
    return 'the prefix is too long, or has an empty or unusable part';
  }
  if (!/^[a-z\d_-]{1,40}$/i.test(region)) return 'the region is no name of a region';
  if (endpoint === null) return null;
  const url = URL.canParse(endpoint) ? new URL(endpoint) : null;
  const isPlain = url && endpoint === `${url.origin}${url.pathname}`.replace(/\/$/, '');
  return isPlain && /^https?:$/.test(url.protocol) && endpoint.length <= 300
    ? null
    : 'the endpoint must be an http:// or https:// URL with no user name or password in it';
}

export const bucketCodec = checked(
  struct<Bucket>({
    name: text(63),
    prefix: text(512),
    endpoint: nullable(text(300)),
    region: text(40),
    isVirtualHosted: boolean,
  }),
  bucketProblem,
);

/** Its key is a hash, so nobody has a secret for it and can act as this host. */
export function storageHost(storage: StorageEntry): Required<Host> {
  return { key: hashOf('storage', storage.id) as PublicKey, contact: null, storage };
}

const entryCodec = struct<StorageEntry>({
  id: hex(STORAGE_ID_BYTES),
  bucket: nullable(bucketCodec),
  locks: boolean,
});

export const storageHostCodec: Codec<Required<Host>> = {
  write: ({ storage }) => entryCodec.write(storage),
  read: (raw) => storageHost(entryCodec.read(raw)),
};
