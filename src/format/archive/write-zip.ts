import { type ArchiveEntry, MODES } from './archive-entry.ts';
import { deflate, type Deflated } from './deflate.ts';

const [SIZES_FOLLOW, UTF_8] = [0x8, 0x800];
const [STORED, DEFLATED] = [0, 8];
const [VERSION, MADE_ON_UNIX] = [20, 0x300];
const EMPTY: Deflated = { checksum: 0, size: 0, packedSize: 0 };

/** A zip file counts its entries in 16 bits and its bytes in 32. Deflating can add a little. */
export function fitsInZip(entries: readonly ArchiveEntry[]): boolean {
  const bytes = entries.reduce(
    (sum, { name, size }) => sum + 1.001 * size + 2 * Buffer.byteLength(name) + 120,
    0,
  );
  return entries.length < 0xffff && bytes < 0xffffff00;
}

/** `time` is in seconds since 1970, by the clock that the files are to show. */
export function* writeZip(entries: readonly ArchiveEntry[], time: number): Generator<Uint8Array> {
  const listing: Buffer[] = [];
  let offset = 0;
  for (const entry of entries) {
    const name = Buffer.from(entry.name);
    const hasData = entry.size > 0;
    const describe = (data: Deflated) => [
      shorts(
        VERSION,
        UTF_8 | (hasData ? SIZES_FOLLOW : 0),
        hasData ? DEFLATED : STORED,
        ...dosTime(time),
      ),
      longs(data.checksum, data.packedSize, data.size),
      shorts(name.length, 0),
    ];
    const header = Buffer.concat([longs(0x04034b50), ...describe(EMPTY), name]);
    yield header;
    const data = hasData ? yield* deflate(entry.parts()) : EMPTY;
    const trailer = hasData
      ? longs(0x08074b50, data.checksum, data.packedSize, data.size)
      : longs();
    yield trailer;
    listing.push(longs(0x02014b50), shorts(MADE_ON_UNIX | VERSION), ...describe(data));
    listing.push(shorts(0, 0, 0), longs(MODES[entry.kind] * 2 ** 16, offset), name);
    offset += header.length + data.packedSize + trailer.length;
  }
  const directory = Buffer.concat(listing);
  const counts = shorts(0, 0, entries.length, entries.length);
  yield Buffer.concat([
    directory,
    longs(0x06054b50),
    counts,
    longs(directory.length, offset),
    shorts(0),
  ]);
}

function dosTime(seconds: number): [time: number, date: number] {
  const at = new Date(Math.min(Math.max(seconds * 1000, Date.UTC(1980, 0)), Date.UTC(2107, 0)));
  return [
    (at.getUTCHours() << 11) | (at.getUTCMinutes() << 5) | (at.getUTCSeconds() >> 1),
    ((at.getUTCFullYear() - 1980) << 9) | ((at.getUTCMonth() + 1) << 5) | at.getUTCDate(),
  ];
}

const shorts = (...values: number[]) => littleEndian(2, values);
const longs = (...values: number[]) => littleEndian(4, values);

function littleEndian(width: number, values: number[]): Buffer {
  const bytes = Buffer.alloc(width * values.length);
  for (const [at, value] of values.entries()) bytes.writeUIntLE(value, at * width, width);
  return bytes;
}
