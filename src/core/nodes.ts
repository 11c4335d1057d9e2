// A snapshot as a table keyed by file handle: the form in which renames are easy to follow.

import type { SnapshotId } from './ids.ts';
import { joinPath } from './paths.ts';
import { sortedDirectory } from './sorted-directory.ts';
import { type Directories, entryCount, type Item, sameItem } from './snapshot.ts';

/** The `parent` of entries in the top directory. */
export const TOP = '';

export interface Location {
  /** The key of the directory that holds it. */
  parent: string;
  name: string;
}

export interface Node extends Location {
  path: string;
  item: Item;
  /** A directory that is the same in every table, so its entries are left out. */
  closed: boolean;
}

/** Each directory comes before what it holds. */
export type Nodes = Map<string, Node>;

export function samePlace(a: Location, b: Location): boolean {
  return a.parent === b.parent && a.name === b.name;
}

export function placeKey({ parent, name }: Location): string {
  return `${parent}/${name}`;
}

/** One table for each snapshot. The cost follows how much they differ, not their size. */
export function flatten<const S extends readonly SnapshotId[]>(
  directories: Directories,
  snapshots: S,
): { [I in keyof S]: Nodes } {
  const tables = snapshots.map((): Nodes => new Map());
  const descend = (levels: { id: SnapshotId; key: string }[], prefix: string) => {
    const listings = levels.map(({ id }) => directories.get(id));
    for (const name of new Set(listings.flatMap((listing) => [...listing.keys()]))) {
      const path = joinPath(prefix, name);
      const items = listings.map((listing) => listing.get(name));
      const same = items.every((item) => sameItem(item, items[0]));
      const next = tables.map((table, side) => {
        const item = items[side];
        if (!item) return { id: directories.empty, key: TOP };
        const key = keyFor(table, item, path);
        const isDirectory = item.kind === 'directory';
        const parent = levels[side]?.key ?? TOP;
        table.set(key, { parent, name, path, item, closed: same && isDirectory });
        return { id: isDirectory ? item.content : directories.empty, key };
      });
      if (!same && next.some(({ id }) => id !== directories.empty)) descend(next, path);
    }
  };
  descend(
    snapshots.map((id) => ({ id, key: TOP })),
    '',
  );
  return tables as { [I in keyof S]: Nodes };
}

/** Handles are chosen by whoever commits, so a repeated or reused one must not lose an entry. */
export function keyFor(table: Nodes, item: Item, path: string): string {
  const key = `${item.kind === 'directory' ? 'd' : 'f'}${item.handle}`;
  return table.has(key) ? `${key}:${path}` : key;
}

/**
 * Matches by path what did not match by handle: an entry of `side` takes the key of the entry of
 * `reference` whose place it took. `allow` can veto a match. Returns old key to new key.
 */
export function matchByPath(
  reference: Nodes,
  side: Nodes,
  allow: (key: string, referenceKey: string) => boolean = () => true,
): Map<string, string> {
  const vacated = new Map<string, string>();
  for (const [key, node] of reference) if (!side.has(key)) vacated.set(placeKey(node), key);
  const matches = new Map<string, string>();
  for (const [key, { parent, name }] of side) {
    if (reference.has(key)) continue;
    const match = vacated.get(placeKey({ parent: matches.get(parent) ?? parent, name }));
    if (match && match[0] === key[0] && allow(key, match)) matches.set(key, match);
  }
  return matches;
}

export function rekey(nodes: Nodes, matches: ReadonlyMap<string, string>): Nodes {
  if (matches.size === 0) return nodes;
  const renamed = (key: string) => matches.get(key) ?? key;
  return new Map(
    [...nodes].map(([key, node]) => [renamed(key), { ...node, parent: renamed(node.parent) }]),
  );
}

/** The tables of two snapshots, matched by handle and then by path. */
export function flattenPair(
  directories: Directories,
  from: SnapshotId,
  to: SnapshotId,
): [Nodes, Nodes] {
  const [before, after] = flatten(directories, [from, to]);
  return [before, rekey(after, matchByPath(before, after))];
}

export function childrenByParent(nodes: Nodes): Map<string, [string, Node][]> {
  const children = new Map<string, [string, Node][]>();
  for (const entry of nodes) {
    const siblings = children.get(entry[1].parent);
    if (siblings) siblings.push(entry);
    else children.set(entry[1].parent, [entry]);
  }
  return children;
}

/** Builds the snapshot of a table that forms a tree with no two entries in one place. */
export function buildSnapshot(directories: Directories, nodes: Nodes): SnapshotId {
  const children = childrenByParent(nodes);
  const build = (key: string): { content: SnapshotId; size: number } => {
    const entries = (children.get(key) ?? []).map(([child, node]): [string, Item] => {
      const { name, item, closed } = node;
      return [name, item.kind === 'directory' && !closed ? { ...item, ...build(child) } : item];
    });
    const directory = sortedDirectory(entries);
    return { content: directories.put(directory), size: entryCount(directory) };
  };
  return build(TOP).content;
}

export function reachesTop(nodes: Nodes, start: Node): boolean {
  let node: Node | undefined = start;
  for (let steps = 0; node && steps <= nodes.size; steps++) {
    if (node.parent === TOP) return true;
    node = nodes.get(node.parent);
  }
  return false;
}
