import { type Node, type Nodes, placeKey } from '../nodes.ts';
import type { Directories } from '../snapshot.ts';
import { Evidence, type FileNode, isFile, type Read } from './evidence.ts';
import { findDestinations, majority } from './find-destinations.ts';
import { pairFiles } from './pair-files.ts';

/**
 * Finds what each entry that only `old` has became in `current`, where the evidence is plain.
 * Gives new key by old key. Entries that are not `eligible` are left alone.
 */
export function guessRenames(
  directories: Directories,
  old: Nodes,
  current: Nodes,
  read: Read,
  eligible: (key: string) => boolean = () => true,
): Map<string, string> {
  const only = (nodes: Nodes, other: Nodes) =>
    new Map(
      [...nodes].flatMap(([key, node]) => (other.has(key) || !eligible(key) ? [] : [[node, key]])),
    );
  const [gone, fresh] = [only(old, current), only(current, old)];
  const renames = new Map<string, string>();
  if (gone.size === 0 || fresh.size === 0) return renames;

  const evidence = new Evidence(directories, old, current, read);
  const says = (node: Node): node is FileNode => isFile(node) && !evidence.isBlank(node);
  const pair = (source: Node | undefined, target: Node | undefined) => {
    const [from, to] = [source && gone.get(source), target && fresh.get(target)];
    if (!source || !target || !from || !to || isFile(source) !== isFile(target)) return;
    renames.set(from, to);
    gone.delete(source);
    fresh.delete(target);
  };
  const pairByContent = (chosen: (node: FileNode) => boolean) => {
    const sources = [...gone.keys()].filter(says).filter(chosen);
    const targets = [...fresh.keys()].filter(isFile);
    for (const found of pairFiles(sources, targets, evidence)) pair(...found);
  };
  const destinations = (counts: (node: Node) => boolean) =>
    findDestinations(
      old,
      current,
      (key, node) =>
        isFile(node) || current.has(key) ? current.get(renames.get(key) ?? key) : undefined,
      counts,
    );

  const freshContents = new Set([...fresh.keys()].map(({ item }) => item.content));
  const isLost = (node: Node) => says(node) && !freshContents.has(node.item.content);

  // A commonplace file in a removed directory has moved only if the rest was not thrown away.
  const isTelling = (node: Node) => says(node) && !evidence.isCommonplace(node);
  const isOrphan = ({ parent }: Node) => old.has(parent) && !current.has(parent);
  pairByContent((node) => !isOrphan(node) || isTelling(node));
  const [told, lost, all] = [destinations(isTelling), destinations(isLost), destinations(says)];
  const isAbandoned = (key: string): boolean => {
    const [directory, fate] = [old.get(key), told.get(key)];
    if (!directory || current.has(key)) return false;
    if (fate) return !fate.moved;
    const isMostlyLost = 2 * (lost.get(key)?.entries ?? 0) >= (all.get(key)?.entries ?? 1);
    return isMostlyLost || isAbandoned(directory.parent);
  };
  pairByContent((node) => isOrphan(node) && !isAbandoned(node.parent));

  // A directory follows most of its entries, and takes along what has kept its name in it.
  // A file that is only tied does not count against that.
  const fates = destinations(isLost);
  const heirs = new Map<string, string>();
  const claims = [...fates].flatMap(([key, fate]) => {
    const heir = majority(fate);
    return heir === undefined ? [] : { key, heir, votes: fate.votes.get(heir) ?? 0 };
  });
  for (const { key, heir } of claims.sort((a, b) => b.votes - a.votes)) {
    heirs.set(key, heir);
    pair(old.get(key), current.get(heir));
  }
  const byPlace = new Map([...current].map(([key, node]) => [placeKey(node), key]));
  for (const [node, key] of gone) {
    const parent = heirs.get(node.parent) ?? (current.has(node.parent) ? node.parent : undefined);
    const namesake = parent !== undefined && byPlace.get(placeKey({ parent, name: node.name }));
    if (!namesake) continue;
    if (!isFile(node) && !heirs.has(key)) heirs.set(key, namesake);
    pair(node, current.get(namesake));
  }
  return renames;
}
