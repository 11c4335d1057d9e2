// Nearly all that is stored or sent is whole numbers, bytes, text, lists, booleans and null. Those are
// read and written here, several times faster than the library can. Whatever else turns up, valid or
// not, is left to the library.

import * as cbor from 'cborg';
import { LIMITS } from './limits.ts';

/** The major types. */
export const [UNSIGNED, NEGATIVE, BYTES, TEXT, LIST] = [0, 1, 2, 3, 4];
const [FALSE, TRUE, NULL] = [0xf4, 0xf5, 0xf6];
const MAX_DEPTH = 32;
/** Bytes of up to an id's length are not copied out, since they are turned into hex at once. */
const ID_BYTES = 32;
const UNUSUAL = new RangeError('unusual CBOR');

const STRICT = {
  strict: true,
  allowIndefinite: false,
  allowUndefined: false,
  allowBigInt: false,
  useMaps: true,
};

/** A value can take one byte to send and fifty to hold, so their number has a limit of its own. */
class CountingTokenizer extends cbor.Tokenizer {
  private values = 0;

  override next(): cbor.Token {
    if (++this.values > LIMITS.valuesInMessage) throw new RangeError('too many values');
    return super.next();
  }
}

/** Throws for anything but strict CBOR. */
export function decodeCbor(data: Uint8Array): unknown {
  // Anything larger than a message was written on this computer.
  const isCounted = data.length > LIMITS.valuesInMessage && data.length <= LIMITS.messageBytes;
  try {
    const reader = new Reader(data, isCounted ? LIMITS.valuesInMessage : Infinity);
    const value = reader.value(0);
    if (reader.at === data.length) return value;
  } catch (error) {
    if (error !== UNUSUAL) throw error;
  }
  const tokenizer = isCounted && new CountingTokenizer(data, STRICT);
  return cbor.decode(data, tokenizer ? { ...STRICT, tokenizer } : STRICT);
}

class Reader {
  at = 0;
  private readonly data: Buffer;
  private readonly memory: ArrayBufferLike;
  private readonly offset: number;

  constructor(
    data: Uint8Array,
    private valuesLeft: number,
  ) {
    [this.memory, this.offset] = [data.buffer, data.byteOffset];
    this.data = Buffer.isBuffer(data) ? data : Buffer.from(this.memory, this.offset, data.length);
  }

  value(depth: number): unknown {
    const first = this.data[this.at++];
    if (first === undefined || --this.valuesLeft < 0) throw UNUSUAL;
    if (first >= FALSE && first <= NULL) return first === NULL ? null : first === TRUE;
    const kind = first >> 5;
    const number = (first & 31) < 24 ? first & 31 : this.number(first & 31);
    if (kind === UNSIGNED) return number;
    if (kind === NEGATIVE) return -1 - number;
    const start = this.at;
    if (kind > LIST || start + number > this.data.length || depth > MAX_DEPTH) throw UNUSUAL;
    if (kind === LIST) {
      const values: unknown[] = [];
      while (values.length < number) values.push(this.value(depth + 1));
      return values;
    }
    this.at += number;
    if (kind === TEXT) return this.data.toString('utf8', start, this.at);
    const bytes = new Uint8Array(this.memory, this.offset + start, number);
    return number > ID_BYTES ? bytes.slice() : bytes;
  }

  /** Only the shortest form of each is taken. */
  private number(form: number): number {
    const length = 1 << (form - 24);
    if (form > 27 || this.at + length > this.data.length) throw UNUSUAL;
    let number = 0;
    for (let n = 0; n < length; n++) number = 256 * number + (this.data[this.at++] as number);
    if (headSize(number) !== 1 + length || number >= Number.MAX_SAFE_INTEGER) throw UNUSUAL;
    return number;
  }
}

function headSize(number: number): number {
  return number < 24 ? 1 : number < 2 ** 8 ? 2 : number < 2 ** 16 ? 3 : number < 2 ** 32 ? 5 : 9;
}

export function encodeCbor(value: unknown): Uint8Array {
  const size = sizeOf(value);
  if (Number.isNaN(size)) return cbor.encode(value);
  const data = Buffer.allocUnsafe(size);
  write(data, 0, value);
  return new Uint8Array(data.buffer, data.byteOffset, size);
}

/** NaN if it holds anything unusual. */
function sizeOf(value: unknown): number {
  if (value instanceof Uint8Array) return headSize(value.length) + value.length;
  if (typeof value === 'number') {
    const isPlain = Number.isSafeInteger(value) && !Object.is(value, -0);
    return isPlain ? headSize(value < 0 ? -1 - value : value) : NaN;
  }
  if (typeof value === 'string') {
    const length = Buffer.byteLength(value);
    return length > value.length && /\p{Surrogate}/u.test(value) ? NaN : headSize(length) + length;
  }
  if (!Array.isArray(value)) return value === null || typeof value === 'boolean' ? 1 : NaN;
  let size = headSize(value.length);
  for (const one of value) size += sizeOf(one);
  return size;
}

/** Gives where it ends. */
function write(data: Buffer, at: number, value: unknown): number {
  if (value instanceof Uint8Array) {
    const start = writeHead(data, at, BYTES, value.length);
    data.set(value, start);
    return start + value.length;
  }
  if (typeof value === 'number')
    return value < 0
      ? writeHead(data, at, NEGATIVE, -1 - value)
      : writeHead(data, at, UNSIGNED, value);
  if (typeof value === 'string') {
    const start = writeHead(data, at, TEXT, Buffer.byteLength(value));
    return start + data.write(value, start);
  }
  if (!Array.isArray(value)) {
    data[at] = value === null ? NULL : value ? TRUE : FALSE;
    return at + 1;
  }
  let end = writeHead(data, at, LIST, value.length);
  for (const one of value) end = write(data, end, one);
  return end;
}

/** Writes the start of a value in its shortest form, and gives where that ends. */
export function writeHead(data: Buffer, at: number, kind: number, number: number): number {
  const size = headSize(number);
  data[at] = (kind << 5) | (size === 1 ? number : 55 - Math.clz32(size - 1));
  for (let n = size - 1, rest = number; n > 0; n--, rest = Math.floor(rest / 256))
    data[at + n] = rest % 256;
  return at + size;
}
