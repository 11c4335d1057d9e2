import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { constants, inflateSync } from 'node:zlib';
import { PastError } from '../system/past-error.ts';
import { Malformed } from '../format/codec.ts';
import { readBounded, readPart } from '../format/read-bounded.ts';
import { inflate } from './inflate.ts';
import {
  type GitId,
  type GitObject,
  MAX_OBJECT_BYTES,
  objectId,
  type ObjectType,
} from './objects.ts';
import { PackCaches, PackReader } from './pack-reader.ts';
import { readTextFile } from './read-text-file.ts';

/** As in Git. */
const MAX_ALTERNATE_DEPTH = 5;

function damagedObject(id: GitId, why: string): PastError {
  const message = `cannot read the Git object ${id}: ${why}`;
  const hint = 'run `git fsck` in that repository, or work from a fresh clone';
  return new PastError('usage', 'bad-git-object', message, hint);
}

/** Reads the objects of a Git repository: loose, packed, or borrowed from another. */
export class ObjectStore {
  private readonly directories: string[];
  private readonly packs = new Map<string, PackReader>();
  private readonly caches = new PackCaches();
  private loose = new Set<string>();

  private constructor(readonly directory: string) {
    this.directories = withAlternates(directory, MAX_ALTERNATE_DEPTH);
  }

  static async using<T>(directory: string, work: (objects: ObjectStore) => Promise<T>): Promise<T> {
    const objects = new ObjectStore(directory);
    try {
      return await work(objects.scan());
    } finally {
      objects.close();
    }
  }

  has(id: GitId): boolean {
    return this.explained(id, () => this.locate(id) !== undefined);
  }

  /** Checks its hash. */
  read(id: GitId, expected?: ObjectType): GitObject {
    return this.explained(id, () => {
      // Git may have repacked since the last scan.
      const object = (this.locate(id) ?? this.scan().locate(id))?.();
      if (!object) throw this.missing(id);
      if (objectId(object.type, object.data) !== id) throw new Malformed('its hash is wrong');
      if (expected && object.type !== expected) throw new Malformed(`it is not a ${expected}`);
      return object;
    });
  }

  /** Reads an object and parses it, blaming the object if that fails. */
  parse<T>(id: GitId, type: ObjectType, parser: (data: Buffer) => T): T {
    return this.explained(id, () => parser(this.read(id, type).data));
  }

  private close(): void {
    for (const pack of this.packs.values()) pack.close();
    this.packs.clear();
  }

  private scan(): this {
    this.close();
    this.loose = new Set(this.directories.flatMap(namesIn));
    for (const directory of this.directories) {
      const names = new Set(namesIn(join(directory, 'pack')));
      for (const name of names) {
        if (!name.endsWith('.idx') || !names.has(name.replace(/idx$/, 'pack'))) continue;
        const path = join(directory, 'pack', name.slice(0, -4));
        if (!this.packs.has(path)) this.packs.set(path, new PackReader(path, this.caches));
      }
    }
    return this;
  }

  private locate(id: GitId): (() => GitObject) | undefined {
    for (const pack of this.packs.values()) {
      const offset = pack.offsetOf(id);
      if (offset !== undefined) return () => pack.read(offset);
    }
    if (!this.loose.has(id.slice(0, 2))) return undefined;
    const paths = this.directories.map((directory) => join(directory, id.slice(0, 2), id.slice(2)));
    const path = paths.find((one) => existsSync(one));
    return path ? () => readLoose(path) : undefined;
  }

  private missing(id: GitId): PastError {
    const partial = [...this.packs.keys()].some((path) => existsSync(`${path}.promisor`));
    if (!partial) return damagedObject(id, 'it is missing');
    const message = `the Git repository is a partial clone, and lacks the object ${id}`;
    return new PastError('usage', 'partial-clone', message, 'clone it again without --filter');
  }

  private explained<T>(id: GitId, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw error instanceof Malformed ? damagedObject(id, error.message) : error;
    }
  }
}

function namesIn(directory: string): string[] {
  return existsSync(directory) ? readdirSync(directory) : [];
}

function withAlternates(directory: string, depth: number): string[] {
  const file = join(directory, 'info', 'alternates');
  if (depth === 0 || !existsSync(file)) return [directory];
  const lines = readTextFile(file).split(/\r?\n/);
  const others = lines.filter((line) => line !== '' && !line.startsWith('#'));
  const all = others.flatMap((line) => withAlternates(resolve(directory, line), depth - 1));
  return [...new Set([directory, ...all])];
}

function readLoose(file: string): GitObject {
  const [header, type, size] = /^(commit|tree|blob|tag) (\d+)\0/.exec(startOf(file)) ?? [];
  if (!header) throw new Malformed('it has no header');
  if (Number(size) > MAX_OBJECT_BYTES) throw new Malformed('it is 2 GiB or larger');
  // Compression can add a little to what does not compress, but never an eighth.
  const packed = readBounded(file, Math.ceil(Number(size) * 1.125) + 1024);
  const data = inflate(packed, header.length + Number(size));
  if (!data) throw new Malformed('it is cut short');
  return { type: type as ObjectType, data: data.subarray(header.length) };
}

/** Enough to hold the header. Half a kilobyte cannot inflate to more than half a megabyte. */
function startOf(file: string): string {
  const packed = readPart(file, 0, 512);
  try {
    const options = { finishFlush: constants.Z_SYNC_FLUSH };
    return inflateSync(packed, options).toString('latin1', 0, 32);
  } catch {
    return '';
  }
}
