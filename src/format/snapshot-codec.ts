import type { Delta } from '../core/deltas.ts';
import type { SnapshotId } from '../core/ids.ts';
import { type Directory, FILE_KINDS, type FileItem, type Item } from '../core/snapshot.ts';
import { SortedDirectory } from '../core/sorted-directory.ts';
import { BYTES, LIST, TEXT, UNSIGNED, writeHead } from './cbor.ts';
import { type Codec, hex, integer, list, nullable, oneOf, struct, text, union } from './codec.ts';
import { EntrySplicer } from './entry-splicer.ts';
import { contentId, handle, natural, path } from './fields.ts';
import { Hasher } from './hash.ts';
import { LIMITS } from './limits.ts';

const fileFields = {
  kind: oneOf(FILE_KINDS),
  content: contentId,
  size: integer(0, LIMITS.fileBytes),
};

export const fileItemCodec = struct<FileItem>({ ...fileFields, handle });

const ITEM_KINDS = [...FILE_KINDS, 'directory'] as const;

const namedItem = struct({
  name: text(255),
  kind: oneOf(ITEM_KINDS),
  content: hex(),
  size: natural,
  handle,
});

const entryCodec: Codec<[string, Item]> = {
  write: ([name, { kind, content, size, handle }]) =>
    namedItem.write({ name, kind, content, size, handle }),
  read(raw) {
    const { name, kind, content, size, handle } = namedItem.read(raw);
    return [name, { kind, content, size, handle } as Item];
  },
};

export const entriesCodec = list(entryCodec);

function writeHex(target: Buffer, at: number, digits: string): number {
  const start = writeHead(target, at, BYTES, digits.length >> 1);
  return start + target.write(digits, start, 'hex');
}

/** Gives the same bytes as `entryCodec`. */
const splicer = new EntrySplicer((name, item, target, start) => {
  let at = writeHead(target, writeHead(target, start, LIST, 5), TEXT, Buffer.byteLength(name));
  at += target.write(name, at);
  at = writeHead(target, at, UNSIGNED, ITEM_KINDS.indexOf(item.kind));
  at = writeHead(target, writeHex(target, at, item.content), UNSIGNED, item.size);
  return writeHex(target, at, item.handle);
});

/** The hash of the format number, 1, and the entries. */
export function directoryId(directory: Directory): SnapshotId {
  const head = Buffer.allocUnsafe(11);
  const list = writeHead(head, writeHead(head, 0, LIST, 2), UNSIGNED, 1);
  return new Hasher('directory')
    .add(head.subarray(0, writeHead(head, list, LIST, directory.size)))
    .add(splicer.encode(SortedDirectory.of(directory)))
    .finish();
}

export const EMPTY_SNAPSHOT = directoryId(new Map());

export const deltasCodec = list(
  union<Delta>({
    remove: { path },
    directory: { path, handle },
    move: { path, from: path },
    file: { path, ...fileFields, handle: nullable(handle) },
  }),
);
