// The one canonical encoding: CBOR with arrays for structures, so there is no key order to vary.

import { newerFormat } from '../system/past-error.ts';
import { decodeCbor, encodeCbor } from './cbor.ts';

/** Bytes that are not what they claim to be. */
export class Malformed extends Error {}

export interface Codec<T> {
  write(value: T): unknown;
  /** Throws `Malformed`. */
  read(raw: unknown): T;
}

export type Decoded<C> = C extends Codec<infer T> ? T : never;

type Fields<T> = { [K in keyof T]: Codec<T[K]> };

export function encode<T>(codec: Codec<T>, value: T): Uint8Array {
  return encodeCbor(codec.write(value));
}

export function decode<T>(codec: Codec<T>, data: Uint8Array): T {
  let raw: unknown;
  try {
    raw = decodeCbor(data);
  } catch {
    throw new Malformed('it is cut short, has too many values or is not valid CBOR');
  }
  return codec.read(raw);
}

export function asBuffer(data: Uint8Array): Buffer {
  return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
}

function plain<T>(expected: string, accepts: (raw: unknown) => boolean): Codec<T> {
  return {
    write: (value) => value,
    read(raw) {
      if (!accepts(raw)) throw new Malformed(`expected ${expected}`);
      return raw as T;
    },
  };
}

export function integer(least = 0, most = Number.MAX_SAFE_INTEGER): Codec<number> {
  const inRange = (n: number) => Number.isSafeInteger(n) && n >= least && n <= most;
  return plain(
    `a number from ${least} to ${most}`,
    (raw) => typeof raw === 'number' && inRange(raw),
  );
}

export const boolean = plain<boolean>('true or false', (raw) => typeof raw === 'boolean');

export function text(maxBytes: number): Codec<string> {
  const fits = (value: string) =>
    value.length * 3 <= maxBytes || Buffer.byteLength(value) <= maxBytes;
  return plain(`text of up to ${maxBytes} bytes`, (raw) => typeof raw === 'string' && fits(raw));
}

export function bytes(max: number, min = 0): Codec<Uint8Array> {
  const fits = ({ length }: Uint8Array) => length >= min && length <= max;
  return plain(`${min} to ${max} bytes`, (raw) => raw instanceof Uint8Array && fits(raw));
}

/** An id: hex in memory, bytes when encoded. */
export function hex<T extends string>(length = 32): Codec<T> {
  const raw = bytes(length, length);
  return {
    write: (value) => Buffer.from(value, 'hex'),
    read: (value) => asBuffer(raw.read(value)).toString('hex') as T,
  };
}

export function nullable<T>(codec: Codec<T>): Codec<T | null> {
  return {
    write: (value) => (value === null ? null : codec.write(value)),
    read: (raw) => (raw === null ? null : codec.read(raw)),
  };
}

/** As `nullable`, for a field that is left out in memory. */
export function optional<T>(codec: Codec<T>): Codec<T | undefined> {
  return {
    write: (value) => (value === undefined ? null : codec.write(value)),
    read: (raw) => (raw === null ? undefined : codec.read(raw)),
  };
}

function array(raw: unknown, least: number, most: number): unknown[] {
  if (!Array.isArray(raw) || raw.length < least || raw.length > most) {
    throw new Malformed(`expected a list of ${least} to ${most} values`);
  }
  return raw;
}

export function list<T>(codec: Codec<T>, most = Number.MAX_SAFE_INTEGER): Codec<T[]> {
  return {
    write: (values) => values.map((value) => codec.write(value)),
    read: (raw) => array(raw, 0, most).map((value) => codec.read(value)),
  };
}

/** One of a few words, encoded as its position. */
export function oneOf<const T>(choices: readonly T[]): Codec<T> {
  const index = integer(0, choices.length - 1);
  return { write: (value) => choices.indexOf(value), read: (raw) => choices[index.read(raw)] as T };
}

/** An object, encoded as the list of its fields in the order given here. */
export function struct<T extends object>(fields: Fields<T>): Codec<T> {
  const names = Object.keys(fields) as (keyof T)[];
  return {
    write: (value) => names.map((name) => fields[name].write(value[name])),
    read(raw) {
      const values = array(raw, names.length, names.length);
      const result = {} as T;
      let at = 0;
      for (const name of names) result[name] = fields[name].read(values[at++]);
      return result;
    },
  };
}

/** One of several structures, encoded as the position of its `type` and then its fields. */
export function union<T extends { type: string }>(variants: {
  [V in T as V['type']]: Fields<Omit<V, 'type'>>;
}): Codec<T> {
  const types = Object.keys(variants);
  const type = oneOf(types);
  const codecs = Object.values<object>(variants).map(
    (fields) => struct<object>({ type, ...fields }) as Codec<T>,
  );
  const variant = oneOf(codecs);
  return {
    write: (value) => variant.read(type.write(value.type)).write(value),
    read: (raw) => variant.read(array(raw, 1, Infinity)[0]).read(raw),
  };
}

/** One of two structures. The `long` one is told by its greater number of fields. */
export function either<T, Long extends T>(
  short: Codec<T>,
  long: { codec: Codec<Long>; fields: number; takes: (value: T) => value is Long },
): Codec<T> {
  return {
    write: (value) => (long.takes(value) ? long.codec.write(value) : short.write(value)),
    read: (raw) => (array(raw, 0, Infinity).length < long.fields ? short : long.codec).read(raw),
  };
}

/** Adds a rule that the shape alone cannot state. `problem` says what is wrong, or gives null. */
export function checked<T>(codec: Codec<T>, problem: (value: T) => string | null): Codec<T> {
  return {
    write: (value) => codec.write(value),
    read(raw) {
      const value = codec.read(raw);
      const found = problem(value);
      if (found) throw new Malformed(found);
      return value;
    },
  };
}

/**
 * Puts a format number in front, so that a later release's data is recognised as such. Each kind of
 * thing counts its own formats: `codecs` holds format 1 first, and `formatOf` gives the oldest that
 * can hold a value, which the most releases can read.
 */
export function formatted<T>(
  what: string,
  codecs: Codec<T> | Codec<T>[],
  formatOf: (value: T) => number = () => 1,
): Codec<T> {
  const all = [codecs].flat();
  const codecOf = (format: number) => all[checkFormat(what, format, all.length) - 1] as Codec<T>;
  return {
    write(value) {
      const format = formatOf(value);
      return [format, codecOf(format).write(value)];
    },
    read: (raw) => codecOf(integer(1).read(array(raw, 1, Infinity)[0])).read(array(raw, 2, 2)[1]),
  };
}

/** Every format up to `newest` stays readable for ever. */
export function checkFormat(what: string, format: number, newest: number): number {
  if (format > newest) throw newerFormat(what, format);
  if (!Number.isInteger(format) || format < 1) throw new Malformed('it has no format number');
  return format;
}

/** A choice that a later release has added to a union. */
export interface Unknown {
  type: 'unknown';
  /** Its position among the choices. */
  choice: number;
  fields: unknown[];
}

/** A union that takes the choices after its own `count` as they come, and writes them back alike. */
export function extensible<T extends { type: string }>(
  known: Codec<T>,
  count: number,
): Codec<T | Unknown> {
  const isUnknown = (value: T | Unknown): value is Unknown => value.type === 'unknown';
  return {
    write: (value) => (isUnknown(value) ? [value.choice, ...value.fields] : known.write(value)),
    read(raw) {
      const [first, ...fields] = array(raw, 1, Infinity);
      const choice = integer().read(first);
      return choice < count ? known.read(raw) : { type: 'unknown', choice, fields };
    },
  };
}
