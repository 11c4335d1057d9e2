import { lstatSync, type Stats } from 'node:fs';
import { sep } from 'node:path';
import type { ContentId } from '../core/ids.ts';
import { errorCode, PastError } from '../core/past-error.ts';
import type { FileItem, FileKind } from '../core/snapshot.ts';
import type { Clock } from '../core/world.ts';
import { Hasher } from '../format/hash.ts';
import { LIMITS } from '../format/limits.ts';
import { changedMeanwhile, kindOf, readParts } from './read-file.ts';
import type { StatCache } from './stat-cache.ts';
import type { Watcher } from './watcher.ts';

export type FileState = Omit<FileItem, 'handle'>;

/** Reads the files under one directory, by their paths in a snapshot. */
export class Folder {
  /** Where each content was last seen. */
  private readonly seen = new Map<ContentId, string>();
  private readingSince?: number;

  constructor(
    readonly top: string,
    readonly clock: Clock,
    private readonly cache?: StatCache,
    readonly watcher?: Watcher,
  ) {}

  file(path: string): string {
    return path === '' ? this.top : this.top + sep + path;
  }

  /** The caller must know that no directory above `path` is a symlink. */
  stat(path: string): Stats | undefined {
    try {
      return lstatSync(this.file(path), { throwIfNoEntry: false });
    } catch (error) {
      if (['ENOTDIR', 'ENAMETOOLONG'].includes(errorCode(error) ?? '')) return undefined;
      throw error;
    }
  }

  /** Answers without reading the file, if the cache can. */
  known(path: string, stats: Stats, kind: FileKind): FileState | undefined {
    const content = this.cache?.get(path, stats);
    if (content) this.seen.set(content, path);
    return content && { kind, content, size: stats.size };
  }

  async examine(path: string, stats: Stats, kind: FileKind): Promise<FileState> {
    const known = this.known(path, stats, kind);
    if (known) return known;
    if (stats.size > LIMITS.fileBytes) {
      const hint = 'split it, or list it in .pastignore';
      throw new PastError('usage', 'too-large', `${path} is larger than the limit of 16 GiB`, hint);
    }
    this.readingSince ??= (await this.cache?.diskTime()) ?? 0;
    const hasher = new Hasher('content');
    let size = 0;
    for (const part of readParts(this.file(path), kind, stats.size)) {
      hasher.add(part);
      size += part.length;
      await this.clock.breathe();
    }
    const content = hasher.finish();
    if (size === stats.size) this.cache?.set(path, stats, content, this.readingSince);
    this.seen.set(content, path);
    return { kind, content, size };
  }

  has(content: ContentId): boolean {
    return this.seen.has(content);
  }

  /** Content that was examined here. Throws, at the latest after its last part, if it has changed. */
  *stream({ content, size }: FileState): Generator<Uint8Array> {
    const path = this.seen.get(content) ?? '';
    const stats = this.stat(path);
    const kind = stats && kindOf(stats);
    if (!kind || kind === 'directory') throw changedMeanwhile(path);
    const hasher = new Hasher('content');
    let left = size;
    for (const part of readParts(this.file(path), kind, size)) {
      // Whatever was appended since belongs to a later commit.
      const own = part.subarray(0, left);
      left -= own.length;
      hasher.add(own);
      yield own;
    }
    if (hasher.finish() !== content) throw changedMeanwhile(path);
  }
}
