import type { Node, Nodes } from '../nodes.ts';

/** Where the entries of a removed directory went. */
export interface Destinations {
  /** How many went to each directory, by its key. */
  votes: Map<string, number>;
  /** How many could have voted. */
  entries: number;
  /** True if anything under it, at any depth, is known to have gone somewhere. */
  moved: boolean;
}

/** The directory that got more than half of the entries. */
export function majority(destinations: Destinations | undefined): string | undefined {
  if (!destinations) return undefined;
  return [...destinations.votes].find(([, count]) => 2 * count > destinations.entries)?.[0];
}

/**
 * For each directory of `old` that `current` lacks. `successor` gives what an entry became, and an
 * entry without one votes against every move if it `counts`.
 */
export function findDestinations(
  old: Nodes,
  current: Nodes,
  successor: (key: string, node: Node) => Node | undefined,
  counts: (node: Node) => boolean,
): Map<string, Destinations> {
  const found = new Map<string, Destinations>();
  // Deepest first, so that a directory's verdict counts towards its parent's.
  for (const [key, node] of [...old].reverse()) {
    if (!old.has(node.parent) || current.has(node.parent)) continue;
    const [next, inner] = [successor(key, node), found.get(key)];
    if (!next && !inner && (node.item.kind === 'directory' || !counts(node))) continue;
    const tally: Destinations = found.get(node.parent) ?? {
      votes: new Map(),
      entries: 0,
      moved: false,
    };
    found.set(node.parent, tally);
    tally.entries++;
    tally.moved ||= next !== undefined || inner?.moved === true;

    // To be emptied into an older directory of another name says nothing of the parents.
    const heirKey = majority(inner) ?? '';
    const heir = current.get(heirKey);
    const voter = next ?? (heir?.name === node.name || !old.has(heirKey) ? heir : undefined);
    if (voter) tally.votes.set(voter.parent, (tally.votes.get(voter.parent) ?? 0) + 1);
  }
  return found;
}
