import { isUtf8 } from 'node:buffer';
import type { Version } from '../core/version.ts';
import { asBuffer } from '../format/codec.ts';
import { commitDataOf } from './commit-data.ts';

export interface GitDetails {
  author: string;
  email: string;
  message: string;
}

const known = new WeakMap<Version, GitDetails | null>();

/** Who wrote a Git commit and what they said, for showing. Null for any other version. */
export function gitDetails(version: Version): GitDetails | null {
  if (!version.git) return null;
  if (!known.has(version)) known.set(version, readDetails(version));
  return known.get(version) ?? null;
}

function readDetails(version: Version): GitDetails | null {
  const data = commitDataOf(version);
  if (!data) return null;
  const headers = asBuffer(data.headers).toString('latin1');
  const encoding = /\nencoding ([\w.:-]+)\n/.exec(headers)?.[1];
  const [, name = '', email = ''] = /^author ([^<\n]*)(?:<([^>\n]*))?/.exec(headers) ?? [];
  const message = () => Buffer.from(version.message, data.latin1 ? 'latin1' : 'utf8');
  const field = (raw: string) =>
    encoding || /[^ -~]/.test(raw) ? decoded(Buffer.from(raw, 'latin1'), encoding) : raw;
  return {
    author: field(name).trim(),
    email: field(email),
    message: encoding || data.latin1 ? decoded(message(), encoding) : version.message,
  };
}

function decoded(bytes: Buffer, encoding: string | undefined): string {
  try {
    if (encoding) return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    // The encoding is unknown to this build of Node, or the commit is wrong about it.
  }
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}
