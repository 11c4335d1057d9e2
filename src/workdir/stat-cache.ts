import { lstatSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import type { ContentId } from '../core/ids.ts';
import type { Disk } from '../system/world.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';

const CACHE_FORMAT = 1;

/** Opening a file costs about as much as reading this much. */
const OPENING_BYTES = 16_384;
const ENTRY_BYTES = 150;
const ID_LENGTH = 64;

interface Sized {
  content: ContentId;
  size: number;
}

/** Kept as one string for each file, which is much the quickest form to load. */
export function signature({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino} `;
}

/** Remembers each file's content id, so that unchanged files are not read. It can be deleted. */
export class StatCache {
  private loaded?: Map<string, string>;
  private readonly current = new Map<string, string>();
  /** What it would cost to learn again all that has not been saved, in bytes read. */
  private unsaved = 0;

  constructor(
    private readonly disk: Disk,
    private readonly directory: string,
    private readonly mode: number,
  ) {}

  get(path: string, stats: Stats): ContentId | undefined {
    const value = this.recall(path, stats);
    return value?.length === ID_LENGTH ? (value as ContentId) : undefined;
  }

  /** What the file comes to with LF for CRLF. It is kept under a key that is no path. */
  getWithLf(path: string, stats: Stats): Sized | undefined {
    const value = this.recall(`${path}/`, stats) ?? '';
    const [content, size] = [value.slice(0, ID_LENGTH) as ContentId, value.slice(ID_LENGTH)];
    return /^\d+$/.test(size) ? { content, size: Number(size) } : undefined;
  }

  /**
   * `before` is the disk's time before the file was read. A file stamped no earlier could change
   * again and keep its stamp, so it is not remembered.
   */
  set(path: string, stats: Stats, content: ContentId, before: number): void {
    this.remember(path, stats, content, before);
  }

  setWithLf(path: string, stats: Stats, { content, size }: Sized, before: number): void {
    this.remember(`${path}/`, stats, `${content}${size}`, before);
  }

  /** The time by the file system's own clock, at its own resolution. 0 if it is read-only. */
  async diskTime(): Promise<number> {
    return (await this.write('clock', '')) ? lstatSync(join(this.directory, 'clock')).mtimeMs : 0;
  }

  /** Keeps only the files that were looked at. It waits until saving is cheaper than rereading. */
  async save(): Promise<void> {
    if (this.unsaved <= this.current.size * ENTRY_BYTES) return;
    this.unsaved = 0;
    await this.write('cache', `${[CACHE_FORMAT, ...[...this.current].flat()].join('\0')}\0`);
  }

  private recall(key: string, stats: Stats): string | undefined {
    const entry = this.current.get(key) ?? (this.loaded ??= this.load()).get(key);
    const expected = signature(stats);
    if (!entry?.startsWith(expected)) return undefined;
    this.current.set(key, entry);
    return entry.slice(expected.length);
  }

  private remember(key: string, stats: Stats, value: string, before: number): void {
    if (Math.max(stats.mtimeMs, stats.ctimeMs) >= before) return;
    this.current.set(key, signature(stats) + value);
    this.unsaved += stats.size + OPENING_BYTES;
  }

  private load(): Map<string, string> {
    const loaded = new Map<string, string>();
    try {
      const saved = readBounded(join(this.directory, 'cache'), READ_LIMITS.workdirFile);
      const fields = saved.toString().split('\0');
      // A torn file loses its empty last field.
      if (fields[0] !== String(CACHE_FORMAT) || fields.pop() !== '') return loaded;
      for (let at = 1; at < fields.length; at += 2)
        loaded.set(fields[at] ?? '', fields[at + 1] ?? '');
    } catch {
      // Without it every file is read, which is only slower.
    }
    return loaded;
  }

  private write(name: string, text: string): Promise<boolean> {
    const options = { mode: this.mode, durable: false, scratch: join(this.directory, 'tmp') };
    return this.disk.replaceFile(join(this.directory, name), Buffer.from(text), options).then(
      () => true,
      () => false,
    );
  }
}
