// The numbers, strings and checksums that all of LevelDB's files are made of.

import crc from 'crc-32/crc32c.js';
import { Malformed } from '../../format/codec.ts';

export const crc32c = crc.buf;

/** A CRC as it is stored. LevelDB disguises it, since checked data often holds checksums itself. */
export function masked(crc: number): number {
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0;
}

/** One write to one key. Keys are Latin-1 here, so that they sort as their bytes do. */
export interface Write {
  key: string;
  /** The highest for a key is the one that counts. */
  sequence: number;
  /** Null for a deletion. */
  value: Buffer | null;
}

/** A table's key ends in one byte for its kind and seven for its sequence number. */
export const KEY_SUFFIX_BYTES = 8;

export function withoutSuffix(key: Buffer): string {
  return key.toString('latin1', 0, key.length - KEY_SUFFIX_BYTES);
}

/** Reads fields one after another. Throws `Malformed` past the end. */
export class Cursor {
  at = 0;

  constructor(private readonly data: Buffer) {}

  get done(): boolean {
    return this.at >= this.data.length;
  }

  take(length: number): Buffer {
    if (this.at + length > this.data.length) throw new Malformed('it is cut short');
    return this.data.subarray(this.at, (this.at += length));
  }

  varint(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.data[this.at++];
      if (byte === undefined) throw new Malformed('it is cut short');
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  /** Bytes that follow their own length. */
  sized(): Buffer {
    return this.take(this.varint());
  }
}
