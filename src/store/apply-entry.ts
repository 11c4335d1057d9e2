import { applyDeltas, BadDelta, type Delta } from '../core/deltas.ts';
import type { Handle, RecordId, VersionId } from '../core/ids.ts';
import { entryCount } from '../core/snapshot.ts';
import { type Entry, predecessors, type Version } from '../core/version.ts';
import { LIMITS } from '../format/limits.ts';
import type { LogRecord } from '../format/record.ts';
import { versionIdOf } from '../format/version-codec.ts';
import { Lacking } from './index-piece.ts';
import type { ProjectView } from './project-view.ts';
import { markTag } from './tag-marks.ts';

function lockKey(handle: Handle, record: RecordId): string {
  return `${handle}/${record}`;
}

/** Enters one entry into the branch tree. Doing it again changes nothing. */
export function applyEntry(
  view: ProjectView,
  { id: record, writer }: LogRecord,
  entry: Entry,
  deltas: readonly Delta[],
  stamp: number,
): void {
  const { tree, tables } = view;
  // A late version is kept, since a member's own may build on it.
  const late = tables.late.has(record);
  if (late && entry.type !== 'version') return;
  switch (entry.type) {
    case 'version': {
      const { version, number } = entry;
      if (version.author && version.author !== writer) {
        throw new BadDelta("it holds a version in another member's name");
      }
      buildSnapshot(view, version, deltas);
      const [id, claim] = [versionIdOf(version), { member: writer, number, stamp }];
      tree.extend(id, version, claim);
      return late ? undefined : tree.name(id, claim);
    }
    case 'place':
      return tree.place(entry.branch, known(view, entry.version), stamp);
    case 'close':
      return tree.close(entry.branch, known(view, entry.version), stamp);
    case 'tag': {
      const version = known(view, entry.version);
      markTag(tables.tagMarks, writer, entry.name, { version, git: entry.git, stamp });
      return tree.tag(writer, entry.name, version);
    }
    case 'lock': {
      const key = lockKey(entry.handle, record);
      if (tables.unlockings.has(key)) return;
      return tables.locks.set(key, { ...entry, member: writer, record, stamp });
    }
    case 'unlock': {
      const key = lockKey(entry.handle, entry.record);
      const earlier = tables.unlockings.get(key);
      tables.locks.delete(key);
      if (earlier && (earlier.stamp - stamp || (earlier.by < writer ? -1 : 1)) < 0) return;
      return tables.unlockings.set(key, { ...entry, by: writer, stamp });
    }
  }
}

function known({ tree }: ProjectView, id: VersionId): VersionId {
  if (!tree.has(id)) throw new Lacking(id, 'version');
  return id;
}

function buildSnapshot(view: ProjectView, version: Version, deltas: readonly Delta[]): void {
  for (const id of predecessors(version)) known(view, id);
  for (const delta of deltas) {
    if (delta.type !== 'file') continue;
    const row = view.tables.contents.get(delta.content);
    if (!row) throw new Lacking(delta.content, 'content');
    if (row.size !== delta.size) throw new BadDelta(`it gives a wrong size for ${delta.path}`);
  }
  const snapshot = applyDeltas(view.directories, view.snapshotOf(version.parent), deltas);
  if (snapshot !== version.snapshot) throw new BadDelta('its deltas give another snapshot');
  if (entryCount(view.directories.get(snapshot)) > LIMITS.entriesInSnapshot) {
    throw new BadDelta(`its snapshot has more than ${LIMITS.entriesInSnapshot} entries`);
  }
}
