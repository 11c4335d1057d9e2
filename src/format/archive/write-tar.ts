// POSIX tar. What does not fit in a header goes in a pax header before it.

import { type ArchiveEntry, MODES } from './archive-entry.ts';

const BLOCK = 512;
const NAME_BYTES = 100;
/** Eleven octal digits. */
const MOST = 8 ** 11 - 1;
const TYPES = { file: '0', executable: '0', symlink: '2', directory: '5' };
const NOTHING = Buffer.alloc(0);

/** `time` is in seconds since 1970. */
export function* writeTar(entries: Iterable<ArchiveEntry>, time: number): Generator<Uint8Array> {
  for (const entry of entries) {
    const { kind } = entry;
    const name = Buffer.from(entry.name);
    const link = kind === 'symlink' ? Buffer.concat([...entry.parts()]) : NOTHING;
    const size = TYPES[kind] === '0' ? entry.size : 0;
    const fits = (text: Buffer) => text.length <= NAME_BYTES && text.every((byte) => byte < 128);
    const pax = Buffer.concat([
      fits(name) ? NOTHING : paxRecord('path', name),
      fits(link) ? NOTHING : paxRecord('linkpath', link),
      size <= MOST ? NOTHING : paxRecord('size', Buffer.from(String(size))),
    ]);
    if (pax.length > 0)
      yield* [
        header('x', Buffer.from('PaxHeader'), MODES.file, pax.length, time),
        pax,
        padding(pax.length),
      ];
    yield header(TYPES[kind], name, MODES[kind], size, time, link);
    if (size === 0) continue;
    yield* entry.parts();
    yield padding(size);
  }
  yield Buffer.alloc(2 * BLOCK);
}

function padding(size: number): Buffer {
  return Buffer.alloc((BLOCK - (size % BLOCK)) % BLOCK);
}

/** It starts with its own length, in which those digits count too. */
function paxRecord(key: string, value: Buffer): Buffer {
  const rest = key.length + value.length + 3;
  const length = rest + String(rest + String(rest).length).length;
  return Buffer.concat([Buffer.from(`${length} ${key}=`), value, Buffer.from('\n')]);
}

function header(
  type: string,
  name: Buffer,
  mode: number,
  size: number,
  time: number,
  link = NOTHING,
) {
  const block = Buffer.alloc(BLOCK);
  const octal = (value: number, at: number, digits: number) =>
    block.write(Math.max(0, Math.min(value, MOST)).toString(8).padStart(digits, '0'), at);
  name.copy(block, 0, 0, NAME_BYTES);
  octal(mode & 0o777, 100, 7);
  for (const ownerAt of [108, 116]) octal(0, ownerAt, 7);
  octal(size, 124, 11);
  octal(time, 136, 11);
  block.write(' '.repeat(8) + type, 148);
  link.copy(block, 157, 0, NAME_BYTES);
  block.write('ustar\x0000', 257);
  octal(
    block.reduce((sum, byte) => sum + byte, 0),
    148,
    7,
  );
  return block;
}
