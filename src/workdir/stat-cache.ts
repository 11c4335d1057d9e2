import { lstatSync, readFileSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import type { ContentId } from '../core/ids.ts';
import type { Disk } from '../core/world.ts';
import { FORMAT } from '../format/codec.ts';

/** Kept as one string for each file, which is much the quickest form to load. */
function signature({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino} `;
}

/** Remembers each file's content id, so that unchanged files are not read. It can be deleted. */
export class StatCache {
  private readonly loaded = new Map<string, string>();
  private readonly current = new Map<string, string>();
  private changed = false;

  constructor(
    private readonly disk: Disk,
    private readonly directory: string,
    private readonly mode: number,
  ) {
    try {
      const [format, ...fields] = readFileSync(join(directory, 'cache'), 'utf8').split('\0');
      // A torn file loses its empty last field.
      if (format !== String(FORMAT) || fields.pop() !== '') return;
      for (let at = 0; at < fields.length; at += 2)
        this.loaded.set(fields[at] ?? '', fields[at + 1] ?? '');
    } catch {
      // Without it every file is read, which is only slower.
    }
  }

  get(path: string, stats: Stats): ContentId | undefined {
    const entry = this.current.get(path) ?? this.loaded.get(path);
    const expected = signature(stats);
    if (entry?.length !== expected.length + 64 || !entry.startsWith(expected)) return undefined;
    this.current.set(path, entry);
    return entry.slice(expected.length) as ContentId;
  }

  /**
   * `before` is the disk's time before the file was read. A file stamped no earlier could change
   * again and keep its stamp, so it is not remembered.
   */
  set(path: string, stats: Stats, content: ContentId, before: number): void {
    if (Math.max(stats.mtimeMs, stats.ctimeMs) >= before) return;
    this.current.set(path, signature(stats) + content);
    this.changed = true;
  }

  /** The time by the file system's own clock, at its own resolution. 0 if it is read-only. */
  async diskTime(): Promise<number> {
    return (await this.write('clock', '')) ? lstatSync(join(this.directory, 'clock')).mtimeMs : 0;
  }

  /** Keeps only the files that were looked at. */
  async save(): Promise<void> {
    if (!this.changed) return;
    this.changed = false;
    await this.write('cache', `${[FORMAT, ...[...this.current].flat()].join('\0')}\0`);
  }

  private write(name: string, text: string): Promise<boolean> {
    const options = { mode: this.mode, durable: false, scratch: join(this.directory, 'tmp') };
    return this.disk.replaceFile(join(this.directory, name), Buffer.from(text), options).then(
      () => true,
      () => false,
    );
  }
}
