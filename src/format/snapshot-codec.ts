import type { Delta } from '../core/deltas.ts';
import type { SnapshotId } from '../core/ids.ts';
import { type Directory, FILE_KINDS, type FileItem, type Item } from '../core/snapshot.ts';
import {
  type Codec,
  encode,
  formatted,
  hex,
  integer,
  list,
  nullable,
  oneOf,
  struct,
  text,
  union,
} from './codec.ts';
import { contentId, handle, natural, path } from './fields.ts';
import { hashOf } from './hash.ts';
import { LIMITS } from './limits.ts';

const fileFields = {
  kind: oneOf(FILE_KINDS),
  content: contentId,
  size: integer(0, LIMITS.fileBytes),
};

export const fileItemCodec = struct<FileItem>({ ...fileFields, handle });

const namedItem = struct({
  name: text(255),
  kind: oneOf([...FILE_KINDS, 'directory']),
  content: hex(),
  size: natural,
  handle,
});

const entryCodec: Codec<[string, Item]> = {
  write: ([name, item]) => namedItem.write({ name, ...item }),
  read(raw) {
    const { name, ...item } = namedItem.read(raw);
    return [name, item as Item];
  },
};

export const entriesCodec = list(entryCodec);

const directoryCodec = formatted('a directory', entriesCodec);

export function directoryId(directory: Directory): SnapshotId {
  return hashOf('directory', encode(directoryCodec, [...directory]));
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
