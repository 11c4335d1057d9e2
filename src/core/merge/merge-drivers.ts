import type { SnapshotId } from '../ids.ts';
import { isWithin, joinPath } from '../paths.ts';
import { Attributes, sourcesIn } from '../patterns/attributes.ts';
import type { Read } from '../renames/evidence.ts';
import type { Directories } from '../snapshot.ts';
import type { Driver, MergeContext, Side } from './merge-context.ts';
import { threeWay } from './merge-file.ts';

/**
 * Goes by the `merge` attribute. Either side can forbid a merge by line, and otherwise a change to
 * the attribute wins, so it does not matter which side merges. If the snapshots are only the part
 * of a project at `prefix`, the files above it in `whole` count too.
 */
export function mergeDrivers(
  directories: Directories,
  read: Read,
  snapshots: Record<Side | 'base', SnapshotId>,
  { whole, prefix } = { whole: directories.empty, prefix: '' },
): MergeContext['driver'] {
  const sources = (snapshot: SnapshotId) =>
    sourcesIn(directories, snapshot, (item) => read(item) ?? new Uint8Array());
  const driversIn = (snapshot: SnapshotId) => {
    const attributes = new Attributes((path) =>
      isWithin(path, prefix)
        ? sources(snapshot)(prefix ? path.slice(prefix.length + 1) : path)
        : sources(whole)(path),
    );
    return (path: string) => driverOf(attributes, joinPath(prefix, path));
  };
  const inBase = driversIn(snapshots.base);
  const [inMine, inTheirs] = [driversIn(snapshots.mine), driversIn(snapshots.theirs)];
  return (paths) => {
    const [mine, theirs] = [inMine(paths.mine), inTheirs(paths.theirs)];
    if (mine === 'binary' || theirs === 'binary') return 'binary';
    return threeWay(inBase(paths.base ?? paths.mine), mine, theirs) ?? 'text';
  };
}

/** Any other name is a program in someone's Git settings. Without it, Git too merges by line. */
function driverOf(attributes: Attributes, path: string): Driver {
  const merge = attributes.of(path).get('merge');
  if (merge === false || merge === 'binary' || !attributes.areKnownFor(path)) return 'binary';
  return merge === 'union' ? 'union' : 'text';
}
