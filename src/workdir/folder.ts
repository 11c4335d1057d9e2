import { lstatSync, type Stats } from 'node:fs';
import { sep } from 'node:path';
import type { PathChange } from '../core/compare-paths.ts';
import type { ContentId } from '../core/ids.ts';
import { type Conversion, LineEndCensus, withCrlf, withLf } from '../core/line-ends.ts';
import { PLACEHOLDER } from '../core/purge.ts';
import type { FileItem, FileKind } from '../core/snapshot.ts';
import { asBuffer } from '../format/codec.ts';
import { Hasher, hashOf } from '../format/hash.ts';
import { LIMITS } from '../format/limits.ts';
import { errorCode, PastError } from '../system/past-error.ts';
import { shownPath } from '../system/shown-path.ts';
import type { Clock } from '../system/world.ts';
import type { DiskTraits } from './disk-traits.ts';
import type { LineEndRules } from './line-end-rules.ts';
import { MissingFiles } from './missing-files.ts';
import { changedMeanwhile, kindOf, readParts } from './read-file.ts';
import type { StatCache } from './stat-cache.ts';
import type { Watcher } from './watcher.ts';

export type FileState = Omit<FileItem, 'handle'>;

/** How a working directory keeps its files. Any other folder is read just as it is. */
export interface Keeping {
  cache: StatCache;
  traits: DiskTraits;
  lineEndRules(changes?: readonly PathChange[]): LineEndRules;
  contents(): {
    isSafe(id: ContentId): boolean;
    isPurged(id: ContentId): boolean;
    stream(item: FileState): Iterable<Uint8Array>;
  };
}

/** Reads the files under one directory, by their paths in a snapshot. */
export class Folder {
  /** As the last scan found them. */
  missing = new MissingFiles();
  /** Where each content was last seen. */
  private readonly seen = new Map<ContentId, { path: string; converted: boolean }>();
  /** The tracked files that were found with CRLF, as they are stored. */
  private readonly withCrlf = new Map<string, FileItem>();
  /** Content that was read here and has no carriage return, so that no conversion changes it. */
  private readonly withoutCr = new Set<ContentId>();
  private rules?: LineEndRules;
  private readingSince?: number;

  constructor(
    readonly top: string,
    readonly clock: Clock,
    readonly keeping?: Keeping,
    readonly watcher?: Watcher,
  ) {}

  file(path: string): string {
    return path === ''
      ? this.top
      : this.top + sep + (sep === '/' ? path : path.replaceAll('/', sep));
  }

  /** The caller must know that no directory above `path` is a symlink. */
  stat(path: string): Stats | undefined {
    try {
      return lstatSync(this.file(path), { throwIfNoEntry: false });
    } catch (error) {
      if (['ENOTDIR', 'ENAMETOOLONG', 'EINVAL'].includes(errorCode(error) ?? '')) return undefined;
      throw error;
    }
  }

  /** A file's bytes as they are, without reading it, if the cache can tell. */
  known(path: string, stats: Stats, kind: FileKind): FileState | undefined {
    const content = this.keeping?.cache.get(path, stats);
    if (content) this.seen.set(content, { path, converted: false });
    return content && { kind, content, size: stats.size };
  }

  /**
   * What a commit would store for a file. `tracked` is its entry if it has one, and `committed` is
   * what the working version has at that path.
   */
  async examine(
    path: string,
    stats: Stats,
    found: FileKind,
    tracked?: FileItem,
    committed?: FileItem,
  ): Promise<FileState> {
    const raw = await this.asItIs(path, stats, found);
    const like = ({ content }: FileState) => tracked ?? this.missing.like(path, content);
    const kindLike = (item?: FileItem) =>
      this.keeping?.traits.kindMeant(found, item?.kind) ?? found;
    const purged = [tracked, committed].find((item) => item && this.standsFor(raw, item));
    if (purged) return { kind: kindLike(purged), content: purged.content, size: purged.size };
    const earlier = like(raw);
    if (raw.content === earlier?.content) {
      // On Windows one command may be allowed to make symlinks when the one before it was not.
      const standsIn = earlier.kind === 'symlink' && process.platform === 'win32';
      return { ...raw, kind: standsIn ? earlier.kind : kindLike(earlier) };
    }
    const converted =
      kindLike(earlier) !== 'symlink' &&
      (await this.converted(path, stats, raw, earlier, committed));
    if (!converted) return { ...raw, kind: kindLike(earlier) };
    const state = { ...converted, kind: kindLike(like(converted)) };
    if (tracked) this.withCrlf.set(path, { ...tracked, ...state });
    return state;
  }

  /** True if a file has an item's content: as it is, with CRLF for LF, or as its placeholder. */
  async holds(path: string, stats: Stats, item: FileItem): Promise<boolean> {
    const kind = kindOf(stats);
    if (!kind || kind === 'directory') return false;
    const mayBePlaceholder = stats.size === PLACEHOLDER.length;
    if (mayBePlaceholder && this.standsFor(await this.asItIs(path, stats, kind), item)) return true;
    if (stats.size === item.size)
      return (await this.asItIs(path, stats, kind)).content === item.content;
    if (kind === 'symlink' || stats.size < item.size || stats.size > 2 * item.size) return false;
    return (await this.withLf(path, stats, kind)).content === item.content;
  }

  /**
   * From now on, line ends go by the attributes that these changes bring. Gives the further changes
   * which that calls for: a file whose CRLF would now count as an edit must be written again.
   */
  expect(changes: readonly PathChange[]): PathChange[] {
    this.rules = this.keeping?.lineEndRules(changes);
    for (const { path } of changes) this.withCrlf.delete(path);
    return [...this.withCrlf]
      .filter(([path]) => !this.conversionOf(path) && this.stat(path))
      .map(([path, item]) => ({ path, before: item, after: item }));
  }

  /** An item's content as it is to be written at `path`. */
  *toWrite(
    path: string,
    item: FileItem,
    stored: () => Iterable<Uint8Array>,
  ): Generator<Uint8Array> {
    const isVerbatim = item.kind === 'symlink' || this.keeping?.contents().isPurged(item.content);
    const conversion = isVerbatim ? undefined : this.conversionOf(path);
    const census = conversion?.eol === 'crlf' && LineEndCensus.of(stored());
    yield* census && census.crlf === 0 && census.allows(conversion) ? withCrlf(stored()) : stored();
  }

  has(content: ContentId): boolean {
    return this.seen.has(content);
  }

  /** Content that was examined here. Throws, at the latest after its last part, if it has changed. */
  *stream({ content, size }: FileState): Generator<Uint8Array> {
    const { path = '', converted } = this.seen.get(content) ?? {};
    const stats = this.stat(path);
    const kind = stats && kindOf(stats);
    if (!kind || kind === 'directory') throw changedMeanwhile(path);
    const parts = readParts(this.file(path), kind, converted ? stats.size : size);
    const hasher = new Hasher('content');
    let left = size;
    for (const part of converted ? withLf(parts) : parts) {
      // Whatever was appended since belongs to a later commit.
      const own = part.subarray(0, left);
      left -= own.length;
      hasher.add(own);
      yield own;
    }
    if (hasher.finish() !== content) throw changedMeanwhile(path);
  }

  private standsFor(found: FileState, item: FileItem): boolean {
    return (
      found.size === PLACEHOLDER.length &&
      !!this.keeping?.contents().isPurged(item.content) &&
      found.content === hashOf('content', PLACEHOLDER)
    );
  }

  private conversionOf(path: string): Conversion | undefined {
    return (this.rules ??= this.keeping?.lineEndRules())?.(path);
  }

  /** The file with LF for CRLF, if that is how it is to be stored. */
  private async converted(
    path: string,
    stats: Stats,
    raw: FileState,
    ...earlier: [tracked?: FileItem, committed?: FileItem]
  ): Promise<FileState | undefined> {
    const conversion = !this.withoutCr.has(raw.content) && this.conversionOf(path);
    if (!conversion || !this.keeping) return undefined;
    const state = await this.withLf(path, stats, raw.kind);
    if (state.content === raw.content) return undefined;
    if (earlier.some((item) => item?.content === state.content)) return state;

    // What is stored with CRLF stays so, even when it is edited or moved.
    const contents = this.keeping.contents();
    const stored = [...earlier, raw].find((item) => item && contents.isSafe(item.content));
    if (stored && LineEndCensus.of(contents.stream(stored)).crlf > 0) return undefined;
    const census = LineEndCensus.of(readParts(this.file(path), raw.kind, stats.size));
    return census.allows(conversion) ? state : undefined;
  }

  private async asItIs(path: string, stats: Stats, kind: FileKind): Promise<FileState> {
    const known = this.known(path, stats, kind);
    if (known) return known;
    const { content, size, since } = await this.hash(path, stats, kind, (parts) => parts);
    if (size === stats.size) this.keeping?.cache.set(path, stats, content, since);
    this.seen.set(content, { path, converted: false });
    return { kind, content, size };
  }

  private async withLf(path: string, stats: Stats, kind: FileKind): Promise<FileState> {
    let state = this.keeping?.cache.getWithLf(path, stats);
    if (!state) {
      const { since, ...read } = await this.hash(path, stats, kind, withLf);
      this.keeping?.cache.setWithLf(path, stats, read, since);
      state = read;
    }
    if (state.size !== stats.size) this.seen.set(state.content, { path, converted: true });
    return { kind, ...state };
  }

  private async hash(
    path: string,
    stats: Stats,
    kind: FileKind,
    through: (parts: Iterable<Uint8Array>) => Iterable<Uint8Array>,
  ) {
    if (stats.size > LIMITS.fileBytes) {
      const hint =
        'split it or move it away; if it is not tracked yet, you can list it in .pastignore';
      throw new PastError(
        'usage',
        'too-large',
        `${shownPath(path)} is larger than the limit of 16 GiB`,
        hint,
      );
    }
    const since = (this.readingSince ??= (await this.keeping?.cache.diskTime()) ?? 0);
    const hasher = new Hasher('content');
    let [size, hasCr] = [0, false];
    for (const part of through(readParts(this.file(path), kind, stats.size))) {
      hasher.add(part);
      size += part.length;
      hasCr ||= asBuffer(part).includes(0x0d);
      await this.clock.yieldIfBusy();
    }
    const content = hasher.finish();
    if (!hasCr) this.withoutCr.add(content);
    return { content, size, since };
  }
}
