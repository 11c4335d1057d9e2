import { byteOrderMark, type MarkedEncoding } from './byte-order-mark.ts';

/** Half of the longest string that V8 can make, which leaves room for a merge of two files. */
const MAX_BYTES = 250_000_000;

export interface TextBody {
  mark: MarkedEncoding | null;
  /** The content without its byte order mark, and with UTF-16 turned into UTF-8. */
  body: Buffer;
}

/** Null for binary content. Nothing is lost: `mark` and `body` determine the original bytes. */
export function textBody(bytes: Uint8Array): TextBody | null {
  if (bytes.length > MAX_BYTES) return null;
  const mark = byteOrderMark(bytes);
  const body = withoutMark(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), mark);
  return body === null || body.includes(0) ? null : { mark, body };
}

function withoutMark(bytes: Buffer, mark: MarkedEncoding | null): Buffer | null {
  if (mark === null) return bytes;
  if (mark === 'utf-8-bom') return bytes.subarray(3);
  if (bytes.length % 2 !== 0) return null;
  const units = mark === 'utf-16le' ? bytes.subarray(2) : Buffer.from(bytes.subarray(2)).swap16();
  const text = units.toString('utf16le');
  // Half a surrogate pair has no UTF-8 form, so it could not be written back.
  return /\p{Surrogate}/u.test(text) ? null : Buffer.from(text, 'utf8');
}
