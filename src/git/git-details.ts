import { isUtf8 } from 'node:buffer';
import type { Version } from '../core/version.ts';
import { asBuffer } from '../format/codec.ts';
import { commitDataOf } from './commit-data.ts';

export interface GitDetails {
  author: string;
  email: string;
  message: string;
}

/** Who wrote a Git commit and what they said, for showing. Null for any other version. */
export function gitDetails(version: Version): GitDetails | null {
  const data = commitDataOf(version);
  if (!data) return null;
  const headers = asBuffer(data.headers).toString('latin1');
  const encoding = /\nencoding ([\w.:-]+)\n/.exec(headers)?.[1];
  const [, name = '', email = ''] = /^author ([^<\n]*)(?:<([^>\n]*))?/.exec(headers) ?? [];
  const message = Buffer.from(version.message, data.latin1 ? 'latin1' : 'utf8');
  return {
    author: decoded(Buffer.from(name, 'latin1'), encoding).trim(),
    email: decoded(Buffer.from(email, 'latin1'), encoding),
    message: decoded(message, encoding),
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
