import { compareText } from '../ids.ts';
import { childrenByParent, keyFor, type Node, samePlace, TOP } from '../nodes.ts';
import { joinPath, MAX_NAME_BYTES } from '../paths.ts';
import { sameContent } from '../snapshot.ts';
import type { MergeTable } from './merge-table.ts';

/** Entries merged one by one need not form a tree. This makes them one, and loses none. */
export function mendTree(table: MergeTable): void {
  do reviveParents(table);
  while (breakCycle(table));
  separateNames(table);
}

/** A removed directory stays if the other side put something in it. */
function reviveParents({ base, mine, theirs, result }: MergeTable): void {
  for (const { parent } of result.values()) {
    if (parent === TOP || result.has(parent)) continue;
    const directory = mine.get(parent) ?? theirs.get(parent) ?? base.get(parent);
    if (directory) result.set(parent, directory);
  }
}

/** Directories that the two sides moved into each other go back where they were. */
function breakCycle({ base, result, clashes }: MergeTable): boolean {
  const rooted = new Set([TOP]);
  for (const start of result.keys()) {
    const chain: string[] = [];
    for (let key = start; !rooted.has(key); key = result.get(key)?.parent ?? TOP) {
      if (!chain.includes(key)) {
        chain.push(key);
        continue;
      }
      const moved = chain.slice(chain.indexOf(key)).flatMap((member) => {
        const [old, node] = [base.get(member), result.get(member)];
        return node && !(old && samePlace(old, node)) ? [{ member, old, node }] : [];
      });
      // The base has no cycle, so something here moved, or is new and can go to the top.
      const undone = moved.some(({ old }) => old) ? moved.filter(({ old }) => old) : moved;
      undone.sort((a, b) => compareText((a.old ?? a.node).path, (b.old ?? b.node).path));
      for (const { member, old, node } of undone) {
        result.set(member, { ...node, parent: old?.parent ?? TOP, name: (old ?? node).name });
      }
      const [first = key, ...rest] = undone.map(({ member }) => member);
      const paths = undone.map(({ old, node }) => (old ?? node).path).join(' and ');
      const detail = `the two sides moved ${paths} into each other`;
      clashes.push({ kind: 'directory cycle', keys: [first, ...rest], detail });
      return true;
    }
    for (const key of chain) rooted.add(key);
  }
  return false;
}

/**
 * Two directories in one place become one, as do two equal files. Of any other pair, one steps
 * aside to `name~side`.
 */
function separateNames(table: MergeTable): void {
  const { mine, result, labels, clashes } = table;
  const children = childrenByParent(result);
  const isMine = ([key, node]: [string, Node]) => mine.get(key)?.name === node.name;
  const rank = (entry: [string, Node]) =>
    (entry[1].item.kind === 'directory' ? 0 : isMine(entry) ? 1 : 2) + entry[0];
  const isSettled = (key: string) => !clashes.some(({ keys }) => keys.includes(key));

  const queue = [TOP];
  for (const parent of queue) {
    const siblings = children.get(parent) ?? [];
    const names = new Set(siblings.map(([, node]) => node.name));
    const holders = new Map<string, [string, Node]>();
    if (names.size < siblings.length) siblings.sort((a, b) => compareText(rank(a), rank(b)));
    for (const entry of siblings) {
      const [key, node] = entry;
      const holder = holders.get(node.name);
      if (!holder) {
        holders.set(node.name, entry);
        if (node.item.kind === 'directory') queue.push(key);
      } else if (node.item.kind === 'directory') {
        const united = [holder, entry].flatMap((one) => openDirectory(table, children, one));
        for (const [, child] of united) child.parent = holder[0];
        children.set(holder[0], united);
        result.delete(key);
      } else if (sameContent(holder[1].item, node.item) && isSettled(key) && isSettled(holder[0])) {
        // The lesser handle stays, whichever side merges.
        const [kept, dropped] =
          node.item.handle < holder[1].item.handle ? [entry, holder] : [holder, entry];
        holders.set(node.name, kept);
        result.delete(dropped[0]);
      } else {
        const side = isMine(entry) ? labels.mine : labels.theirs;
        const name = freeName(node.name, side, names);
        result.set(key, { ...node, name });
        clashes.push({
          kind: holder[1].item.kind === 'directory' ? 'file/directory' : 'same name',
          keys: [holder[0], key],
          detail: `each side put something else here; the file from ${side} is at ${name}`,
        });
      }
    }
  }
}

/** The entries of a directory as nodes of the result that may be changed in place. */
function openDirectory(
  { directories, result }: MergeTable,
  children: Map<string, [string, Node][]>,
  [key, directory]: [string, Node],
): [string, Node][] {
  const own = (childKey: string, node: Node): [string, Node] => {
    result.set(childKey, node);
    return [childKey, node];
  };
  const current = result.get(key);
  if (!current?.closed || directory.item.kind !== 'directory') {
    return (children.get(key) ?? []).map(([childKey, node]) => own(childKey, { ...node }));
  }
  result.set(key, { ...current, closed: false });
  return [...directories.get(directory.item.content)].map(([name, item]) => {
    const path = joinPath(directory.path, name);
    const closed = item.kind === 'directory';
    return own(keyFor(result, item, path), { parent: key, name, path, item, closed });
  });
}

export function freeName(name: string, side: string, taken: Set<string>): string {
  const suffix = `~${side.replace(/[^\w@.-]+/g, '-').slice(0, 40)}`;
  const stem = [...name];
  while (Buffer.byteLength(stem.join('')) > MAX_NAME_BYTES - 50) stem.pop();
  let free = stem.join('') + suffix;
  for (let n = 2; taken.has(free); n++) free = `${stem.join('')}${suffix}-${n}`;
  taken.add(free);
  return free;
}
