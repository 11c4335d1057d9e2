import type { SnapshotId } from '../core/ids.ts';
import type { Directories, Directory } from '../core/snapshot.ts';
import { directoryId, EMPTY_SNAPSHOT } from './snapshot-codec.ts';

/** Keeps new directories in memory, in front of stored ones: for snapshots not yet committed. */
export class ScratchDirectories implements Directories {
  readonly empty = EMPTY_SNAPSHOT;
  private readonly fresh = new Map<SnapshotId, Directory>([[EMPTY_SNAPSHOT, new Map()]]);

  constructor(private readonly stored: Pick<Directories, 'get'>) {}

  get(id: SnapshotId): Directory {
    return this.fresh.get(id) ?? this.stored.get(id);
  }

  put(directory: Directory): SnapshotId {
    const id = directoryId(directory);
    this.fresh.set(id, directory);
    return id;
  }
}
