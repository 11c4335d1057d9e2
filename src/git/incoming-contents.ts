import { compareText, type ContentId } from '../core/ids.ts';
import type { FileKind } from '../core/snapshot.ts';
import { hashOf } from '../format/hash.ts';
import { LIMITS } from '../format/limits.ts';
import type { RecordDraft } from '../store/record-draft.ts';
import { Cache } from '../system/cache.ts';
import { PastError } from '../system/past-error.ts';
import type { GitHistory } from './git-history.ts';
import type { ObjectStore } from './object-store.ts';
import type { GitId } from './objects.ts';
import type { Added, FileContent } from './read-changes.ts';

export type Step = GitHistory['step'];

interface Incoming {
  content: ContentId;
  path: string;
  /** What the file held before. */
  base?: ContentId;
}

const SLICE_BYTES = 2 ** 20;
/** A merge brings again the files that its branch brought. */
const HASHES_KEPT = 20_000;

/** The file contents that commits bring. They stay in the Git repository until they are recorded. */
export class IncomingContents {
  private readonly hashed = new Cache<GitId, Omit<FileContent, 'kind'>>(HASHES_KEPT);
  private readonly incoming = new Map<ContentId, Incoming>();

  constructor(
    private readonly history: GitHistory,
    private readonly objects: ObjectStore,
  ) {}

  file(kind: FileKind, id: GitId): FileContent {
    const { pointers, blobs } = this.history.trees;
    if (kind === 'submodule') {
      const content = hashOf('content', id);
      pointers.set(content, id);
      return { kind, content, size: id.length };
    }
    let known = this.hashed.get(id);
    if (!known) {
      const { data } = this.objects.read(id, 'blob');
      known = { content: hashOf('content', data), size: data.length };
      if (this.history.project.contents.isPurged(known.content)) throw holdsPurged(id);
      this.hashed.set(id, known);
      blobs.set(known.content, id);
    }
    return { kind, ...known };
  }

  /** From Git where it can, since the store's chain of patches may cross many blocks. */
  read(content: ContentId): Uint8Array {
    const { project, trees } = this.history;
    const blob = project.contents.isPurged(content) ? undefined : trees.blobs.get(content);
    if (blob && this.objects.has(blob)) return this.objects.read(blob).data;
    if (project.contents.has(content)) return project.contents.read(content);
    const pointer = trees.pointers.get(content);
    return pointer ? Buffer.from(pointer) : this.objects.read(trees.blobId(content)).data;
  }

  note({ path, file, origin }: Added): void {
    if (!file || this.incoming.has(file.content) || this.history.project.contents.has(file.content))
      return;
    const base = origin?.kind === 'directory' ? undefined : origin?.content;
    this.incoming.set(file.content, { content: file.content, path, base });
  }

  /** A file's revisions go side by side: they compress well there, and one block holds a chain. */
  async addTo(draft: RecordDraft, step: Step): Promise<void> {
    const followers = new Map<ContentId | undefined, Incoming[]>();
    for (const one of this.incoming.values()) {
      const base = one.base && this.incoming.has(one.base) ? one.base : undefined;
      if (!followers.get(base)?.push(one)) followers.set(base, [one]);
    }
    const stack = (followers.get(undefined) ?? []).sort((a, b) => compareText(b.path, a.path));
    let last: { content: ContentId; data: Uint8Array } | undefined;
    const read = (base: ContentId) => (base === last?.content ? last.data : this.read(base));
    for (let next = stack.pop(), done = 0; next; next = stack.pop(), done++) {
      const data = this.read(next.content);
      if (data.length > LIMITS.pieceBytes) await draft.addContent(data.length, slices(data));
      else await draft.addPiece(next.content, data, next.base, read);
      last = { content: next.content, data };
      for (const follower of followers.get(next.content) ?? []) stack.push(follower);
      await step('Storing files', done, this.incoming.size);
    }
  }

  /** Call it once they are recorded. */
  clear(): void {
    this.incoming.clear();
  }
}

function holdsPurged(blob: GitId): PastError {
  const message = `these commits hold content that was purged from the project, in blob ${blob}`;
  const hint =
    'the purge gave the commits after it new ids; run `git pull --rebase`, or clone again and cherry-pick your own commits';
  return new PastError('act', 'purged-content', message, hint);
}

function* slices(data: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < data.length; at += SLICE_BYTES) yield data.subarray(at, at + SLICE_BYTES);
}
