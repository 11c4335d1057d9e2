import type { Node, Nodes } from '../nodes.ts';
import { list } from '../../system/phrases.ts';
import { findDestinations, majority } from '../renames/find-destinations.ts';
import type { MergeTable } from './merge-table.ts';

/**
 * One side emptied a directory into another and removed it, and the other side put something in it.
 * That follows the rest, or is a conflict if the rest did not all go one way.
 */
export function followDirectories(table: MergeTable): void {
  const { mine, theirs, labels } = table;
  const merged = new Map(table.result);
  follow(table, merged, [mine, labels.mine], [theirs, labels.theirs]);
  follow(table, merged, [theirs, labels.theirs], [mine, labels.mine]);
}

function follow(
  { base, result, clashes }: MergeTable,
  merged: Nodes,
  [remover, removerName]: [Nodes, string],
  [adder, adderName]: [Nodes, string],
): void {
  const counts = ({ item }: Node) => item.size > 0;
  const fates = findDestinations(base, remover, (key) => remover.get(key), counts);
  const isGone = (key: string) => base.has(key) && !remover.has(key) && !merged.has(key);
  for (const [key, { parent }] of adder) {
    const node = merged.get(key);
    if (node?.parent !== parent || base.get(key)?.parent === parent) continue;
    // A subdirectory that was only removed comes back, and follows the one above it.
    let entry: [string, Node] = [key, node];
    while (isGone(entry[1].parent) && !fates.get(entry[1].parent)?.moved) {
      const above = adder.get(entry[1].parent);
      if (!above) break;
      entry = [entry[1].parent, above];
    }
    const from = entry[1].parent;
    const fate = isGone(from) ? fates.get(from) : undefined;
    if (!fate?.moved) continue;
    const heir = majority(fate);
    if (heir !== undefined && fate.votes.size === 1) {
      result.set(entry[0], { ...entry[1], parent: heir });
      continue;
    }
    const places = [...fate.votes.keys()].map((to) => remover.get(to)?.path ?? 'the top directory');
    const where = places.length > 0 ? `to ${list(places.sort())}` : 'elsewhere';
    clashes.push({
      kind: 'location',
      keys: [key],
      detail: `${adderName} put it here, and ${removerName} removed ${base.get(from)?.path} after moving files from it ${where}`,
    });
  }
}
