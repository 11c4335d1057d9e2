// A draft is a version that is in no log: unsigned, unnumbered, and known only to its working
// directory. It is kept in `.past/state`, with its content in `.past/saved`, for as long as anything
// there leads to it.

import { applyDeltas, computeDeltas } from '../core/deltas.ts';
import type { ContentId, SnapshotId, VersionId } from '../core/ids.ts';
import type { Directories } from '../core/snapshot.ts';
import type { Version } from '../core/version.ts';
import { versionIdOf } from '../format/version-codec.ts';
import type { StoredDraft } from './state-file.ts';

/** The published versions. */
interface Published {
  tree: { has(id: VersionId): boolean };
  snapshotOf(version: VersionId | null): SnapshotId;
}

export class Drafts {
  /** Each comes after its parent. */
  private readonly all = new Map<VersionId, StoredDraft>();
  private readonly unpacked = new Set<VersionId>();
  private held?: { tip: VersionId | null; all: Set<ContentId> };

  constructor(
    private readonly published: Published,
    private readonly directories: Directories,
    stored: readonly StoredDraft[],
  ) {
    for (const draft of stored) this.all.set(versionIdOf(draft.version), draft);
  }

  /** Publishing keeps a draft's id, so the store alone says whether that has happened. */
  has(id: VersionId | null): boolean {
    return id !== null && this.all.has(id) && !this.published.tree.has(id);
  }

  get ids(): VersionId[] {
    return [...this.all.keys()].filter((id) => this.has(id));
  }

  /** Its directories can be read from then on. */
  get(id: VersionId): Version | undefined {
    if (!this.has(id)) return undefined;
    for (const one of this.unpacked.has(id) ? [] : this.upTo(id)) {
      const draft = this.all.get(one);
      if (!draft || this.unpacked.has(one)) continue;
      applyDeltas(this.directories, this.snapshotOf(draft.version.parent), draft.deltas);
      this.unpacked.add(one);
    }
    return this.all.get(id)?.version;
  }

  snapshotOf(id: VersionId | null): SnapshotId {
    return (id && this.get(id)?.snapshot) ?? this.published.snapshotOf(id);
  }

  /** Whether a draft that leads to `tip` brought this content in. */
  holds(tip: VersionId | null, content: ContentId): boolean {
    if (this.held?.tip !== tip) {
      const deltas = this.upTo(tip).flatMap((id) => this.all.get(id)?.deltas ?? []);
      this.held = {
        tip,
        all: new Set(deltas.flatMap((one) => (one.type === 'file' ? one.content : []))),
      };
    }
    return this.held.all.has(content);
  }

  /** Its content must be saved before a state that leads to it is. */
  add(version: Version): VersionId {
    const id = versionIdOf(version);
    const deltas = computeDeltas(
      this.directories,
      this.snapshotOf(version.parent),
      version.snapshot,
    );
    this.all.set(id, { version, deltas });
    this.unpacked.add(id);
    return id;
  }

  /** The drafts that lead to a version, oldest first. None if it is published. */
  upTo(tip: VersionId | null): VersionId[] {
    const chain: VersionId[] = [];
    for (let at = tip; at && this.has(at); at = this.parentOf(at)) chain.push(at);
    return chain.reverse();
  }

  /** The newest published version at or behind this one. */
  baseOf(tip: VersionId | null): VersionId | null {
    const [oldest] = this.upTo(tip);
    return oldest ? this.parentOf(oldest) : tip;
  }

  /** What has to be stored for these versions to be read. */
  behind(tips: Iterable<VersionId | null>): StoredDraft[] {
    if (this.all.size === 0) return [];
    const needed = new Set([...new Set(tips)].flatMap((tip) => this.upTo(tip)));
    return [...needed].flatMap((id) => this.all.get(id) ?? []);
  }

  parentOf(id: VersionId): VersionId | null {
    return this.all.get(id)?.version.parent ?? null;
  }
}
