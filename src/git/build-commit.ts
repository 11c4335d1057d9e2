// From a version to its Git commit. This decides commit ids, so it can never change.

import type { VersionId } from '../core/ids.ts';
import type { Version } from '../core/version.ts';
import { Malformed } from '../format/codec.ts';
import { commitDataOf, joinCommit } from './commit-data.ts';
import type { GitTrees, LaidOut } from './git-trees.ts';
import type { GitId } from './objects.ts';

export interface BuiltCommit {
  data: Buffer;
  tree: LaidOut;
}

/** The files and the parents always come from the version itself, whatever its Git data says. */
export function buildCommit(
  trees: GitTrees,
  id: VersionId,
  version: Version,
  parents: readonly GitId[],
  authorName: string,
): BuiltCommit {
  const original = originalCommit(trees, version, parents);
  if (original) return original;
  const tree = trees.layOut(version.snapshot, []);
  return { data: joinCommit(tree.id, parents, madeUpBody(id, version, authorName)), tree };
}

function originalCommit(trees: GitTrees, version: Version, parents: readonly GitId[]) {
  const data = commitDataOf(version);
  if (!data) return null;
  const places = data.parents.length > 0 ? data.parents : [...parents.keys()];
  if ([...new Set(places)].join() !== [...parents.keys()].join()) return null;
  try {
    const tree = trees.layOut(version.snapshot, data.layouts);
    const listed = places.flatMap((place) => parents[place] ?? []);
    return { data: joinCommit(tree.id, listed, data.body), tree };
  } catch (error) {
    if (error instanceof Malformed) return null;
    throw error;
  }
}

/** The last header keeps apart two versions that differ only in what Git cannot see. */
function madeUpBody(id: VersionId, { author, time, zone, message }: Version, name: string): Buffer {
  const east = Math.abs(zone);
  const offset = String(100 * Math.floor(east / 60) + (east % 60)).padStart(4, '0');
  const email = `${author?.slice(0, 16) ?? 'unknown'}@pastwatch.invalid`;
  const who = `${name} <${email}> ${Math.max(0, time)} ${zone < 0 ? '-' : '+'}${offset}`;
  const text = message.replaceAll('\0', '\ufffd');
  return Buffer.from(`author ${who}\ncommitter ${who}\npastwatch ${id}\n\n${text}\n`);
}
