import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { ContentId } from '../core/ids.ts';
import type { Contents } from '../core/merge/merge-file.ts';
import { PLACEHOLDER } from '../core/purge.ts';
import { PastError } from '../system/past-error.ts';
import type { Disk } from '../system/world.ts';
import { hashOf } from '../format/hash.ts';
import type { FileState, Folder } from './folder.ts';
import { readParts } from './read-file.ts';

export interface CommittedContents {
  has(id: ContentId): boolean;
  isPurged(id: ContentId): boolean;
  readonly isPartial: boolean;
  mustHave(ids: readonly ContentId[]): void;
  stream(id: ContentId): Iterable<Uint8Array>;
}

/** Content from wherever it is: the store, a merge just made, `.past/saved`, or a working file. */
export class WorkingContents implements Contents {
  private readonly merged = new Map<ContentId, Uint8Array>();

  constructor(
    private readonly committed: CommittedContents,
    private readonly folder: Folder,
    private readonly disk: Disk,
    private readonly savedDirectory: string,
  ) {}

  isCommitted(id: ContentId): boolean {
    return this.committed.has(id);
  }

  isPurged(id: ContentId): boolean {
    return this.committed.isPurged(id);
  }

  /** How many bytes `stream` gives. */
  sizeOf({ content, size }: FileState): number {
    return this.isPurged(content) ? PLACEHOLDER.length : size;
  }

  /** True if it would survive the loss of every working file. */
  isSafe(id: ContentId): boolean {
    return this.committed.has(id) || existsSync(join(this.savedDirectory, id));
  }

  /** In a shallow home, what is not here is fetched when it is read. */
  has(id: ContentId): boolean {
    return this.isHere(id) || this.committed.isPartial;
  }

  /** Has a shallow home fetch, all at once, those that are not here. */
  mustHave(items: readonly FileState[]): void {
    if (!this.committed.isPartial) return;
    this.committed.mustHave(items.map(({ content }) => content).filter((id) => !this.isHere(id)));
  }

  stream(item: FileState): Iterable<Uint8Array> {
    const { content, size } = item;
    const merged = this.merged.get(content);
    if (merged) return [merged];
    if (this.committed.has(content)) return this.committed.stream(content);
    if (this.isSafe(content)) return readParts(join(this.savedDirectory, content), 'file', size);
    if (this.folder.has(content)) return this.folder.stream(item);
    this.committed.mustHave([content]);
    throw new PastError(
      'trust',
      'content-gone',
      'some uncommitted content that this needs is no longer on the disk',
      'run `past status`, and `past revert` the files that are missing',
    );
  }

  /** For a reader that knows only the id. */
  streamSaved(id: ContentId): Iterable<Uint8Array> {
    const file = join(this.savedDirectory, id);
    return readParts(file, 'file', statSync(file).size);
  }

  read(item: FileState): Uint8Array {
    const parts = [...this.stream(item)];
    return parts.length === 1 && parts[0] ? parts[0] : Buffer.concat(parts);
  }

  keep(bytes: Uint8Array): ContentId {
    const id = hashOf('content', bytes);
    this.merged.set(id, bytes);
    return id;
  }

  /** Puts uncommitted content out of harm's way. `parts` gives content that is nowhere else here. */
  async save(item: FileState, parts?: Iterable<Uint8Array>): Promise<void> {
    if (this.isSafe(item.content)) return;
    this.disk.makeDirectory(this.savedDirectory, 0o700);
    await this.disk.replaceFile(
      join(this.savedDirectory, item.content),
      parts ?? this.stream(item),
      {
        mode: 0o600,
        durable: true,
      },
    );
  }

  dropSavedExcept(needed: ReadonlySet<string>): void {
    for (const name of existsSync(this.savedDirectory) ? readdirSync(this.savedDirectory) : []) {
      if (!needed.has(name)) this.disk.remove(join(this.savedDirectory, name));
    }
  }

  private isHere(id: ContentId): boolean {
    return this.merged.has(id) || this.folder.has(id) || this.isSafe(id);
  }
}
