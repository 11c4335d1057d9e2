// How a commit's tree differs from its first parent's snapshot, path by path.

import { isUtf8 } from 'node:buffer';
import { compareText, type SnapshotId } from '../core/ids.ts';
import { joinPath, pathProblem } from '../core/paths.ts';
import { type FileItem, type FileKind, type Item, walkSnapshot } from '../core/snapshot.ts';
import { LIMITS } from '../format/limits.ts';
import { cannotCarry } from './cannot-carry.ts';
import type { TreeLayout } from './commit-data.ts';
import type { GitTrees } from './git-trees.ts';
import type { ObjectStore } from './object-store.ts';
import { EMPTY_TREE, type GitId, isGitId } from './objects.ts';
import { treeDifference } from './tree-difference.ts';
import { inGitOrder, kindOfMode, MODES, readTree, type TreeEntry } from './tree-object.ts';

export type FileContent = Omit<FileItem, 'handle'>;

export interface Added {
  path: string;
  /** Null for a directory. */
  file: FileContent | null;
  /** The entry of a parent whose handle it takes, once that is decided. */
  origin?: Item;
}

export interface RemovedEntry {
  path: string;
  item: Item;
}

export interface TreeChanges {
  /** Each directory comes before what it holds. */
  added: Added[];
  /** Files at a path where the parent has a file too, which is their origin. */
  edited: Added[];
  /** With everything that a removed directory held. */
  removed: RemovedEntry[];
  layouts: TreeLayout[];
}

export interface Source {
  objects: ObjectStore;
  trees: GitTrees;
  file(kind: FileKind, id: GitId): FileContent;
}

/** More could not fit in a version's Git data. */
const MAX_LAYOUTS = 500_000;

export function readChanges(
  source: Source,
  commit: GitId,
  tree: GitId,
  from: SnapshotId,
): TreeChanges {
  const { trees } = source;
  const { directories } = trees;
  const changes: TreeChanges = { added: [], edited: [], removed: [], layouts: [] };
  const { added, edited, removed, layouts } = changes;
  let visited = 0;

  const remove = (path: string, item: Item) => {
    removed.push({ path, item });
    if (item.kind !== 'directory') return;
    for (const [inner, held] of walkSnapshot(directories, item.content, path)) {
      removed.push({ path: inner, item: held });
    }
  };

  /** False if the entry is a tree with no file, which leaves no trace but its layouts. */
  const compare = (kind: Item['kind'], id: GitId, old: Item | undefined, path: string): boolean => {
    const sameSort = old && (old.kind === 'directory') === (kind === 'directory');
    if (kind === 'directory') {
      const [addedBefore, removedBefore] = [added.length, removed.length];
      if (!sameSort) added.push({ path, file: null });
      if (!descend(id, old?.kind === 'directory' ? old.content : directories.empty, path)) {
        [added.length, removed.length] = [addedBefore, removedBefore];
        return false;
      }
    } else {
      if (!isGitId(id)) throw cannotCarry(commit, `${path} has an id of all zeros`);
      const file = source.file(kind, id);
      if (sameSort) edited.push({ path, file, origin: old });
      else added.push({ path, file });
    }
    if (old && !sameSort) remove(path, old);
    return true;
  };

  const descend = (id: GitId, base: SnapshotId, prefix: string): boolean => {
    const before = directories.get(base);
    const { entries, dropped, kept, order } = entriesToCompare(source, id, base);
    visited += entries.length + kept;
    if (visited > LIMITS.entriesInSnapshot || layouts.length > MAX_LAYOUTS) {
      throw cannotCarry(commit, 'it has too many files and directories');
    }
    const [names, shown] = [new Set<string>(), new Set<string>()];
    const modes: TreeLayout['modes'] = [];
    for (const entry of entries) {
      const { mode } = entry;
      const name = nameOf(commit, entry, prefix);
      const [path, kind, old] = [joinPath(prefix, name), kindOfMode(mode), before.get(name)];
      if (!kind) throw cannotCarry(commit, `${path} has the unknown mode ${mode.slice(0, 20)}`);
      const isKept = old && !dropped.has(name) && !trees.isHollow(old);
      if (isKept || names.has(name)) throw cannotCarry(commit, `it has two entries named ${path}`);
      names.add(name);
      const same = old?.kind === kind && trees.idOf(old) === entry.id && entry.id !== EMPTY_TREE;
      const problem = !old && pathProblem(path);
      if (problem) throw cannotCarry(commit, `the path ${path} ${problem}`);
      if (same || compare(kind, entry.id, old, path)) shown.add(name);
      if (mode !== MODES[kind] || !shown.has(name)) modes.push({ name, mode });
    }
    for (const name of dropped) {
      const item = before.get(name) as Item;
      if (!shown.has(name) && !trees.isHollow(item)) remove(joinPath(prefix, name), item);
    }
    if (modes.length + order.length > 0) layouts.push({ path: prefix, modes, order });
    return shown.size + kept > 0;
  };

  descend(tree, from, '');
  return changes;
}

/**
 * The entries of a tree, and the names of `base` in order, without the `kept` ones that are the same
 * in both. Nothing is left out of a tree with an unusual `order`.
 */
function entriesToCompare({ objects, trees }: Source, id: GitId, base: SnapshotId) {
  const compare = (data: Buffer) => {
    const difference = treeDifference(trees.borrowTreeData(base), data);
    if (!difference) {
      const [entries, dropped] = [readTree(data), new Set(trees.directory(base).names)];
      return { entries, dropped, kept: 0, order: orderOf(entries) };
    }
    const names = difference.dropped.map((raw) => Buffer.from(raw, 'latin1').toString());
    return { ...difference, dropped: new Set(names.sort(compareText)), order: [] };
  };
  return id === EMPTY_TREE ? compare(Buffer.alloc(0)) : objects.parse(id, 'tree', compare);
}

function nameOf(commit: GitId, { rawName }: TreeEntry, prefix: string): string {
  if (/^[ -.0-~]+$/.test(rawName)) return rawName;
  const bytes = Buffer.from(rawName, 'latin1');
  const escape = (char: string) => `\\x${char.charCodeAt(0).toString(16)}`;
  const path = `${prefix && `${prefix}/`}${rawName.replace(/[\x80-\xff]/g, escape)}`;
  if (!isUtf8(bytes)) throw cannotCarry(commit, `the path ${path} is not valid UTF-8`);
  if (rawName === '' || rawName.includes('/')) {
    throw cannotCarry(commit, `the path ${path} has an empty name, or a slash inside a name`);
  }
  return bytes.toString();
}

function orderOf(entries: TreeEntry[]): number[] {
  const sorted = inGitOrder(entries);
  if (sorted.every((entry, at) => entry === entries[at])) return [];
  const places = new Map(sorted.map((entry, at) => [entry, at]));
  return entries.map((entry) => places.get(entry) ?? 0);
}
