import type { SnapshotId } from './ids.ts';
import { flattenPair, type Node, type Nodes } from './nodes.ts';
import { SnapshotEditor } from './snapshot-editor.ts';
import { type Directories, type FileItem, isRegular } from './snapshot.ts';
import { type Fingerprint, fingerprint, similarity } from './text/similarity.ts';

const LEAST_SIMILARITY = 0.5;
const MAX_COMPARED_BYTES = 16 * 2 ** 20;
/** Past this many pairs, only files that kept their name are compared. */
const MAX_PAIRS = 250_000;

type FileNode = Node & { item: FileItem };
type Read = (item: FileItem) => Uint8Array | undefined;

/**
 * Gives the handle of each file that left `before` to a file that is new in `after` and has the
 * same content, or mostly so. A directory follows most of its entries.
 */
export function detectRenames(
  directories: Directories,
  before: SnapshotId,
  after: SnapshotId,
  read: Read,
): SnapshotId {
  const [old, current] = flattenPair(directories, before, after);
  const only = (nodes: Nodes, other: Nodes) =>
    new Set([...nodes].filter(([key]) => !other.has(key)).map(([, node]) => node));
  const [gone, fresh] = [only(old, current), only(current, old)];
  if (gone.size === 0 || fresh.size === 0) return after;

  const sources = new Map<Node, Node>();
  const pair = (target: Node, source: Node) => {
    if (!fresh.has(target) || !gone.has(source)) return;
    fresh.delete(target);
    gone.delete(source);
    sources.set(target, source);
  };
  // Empty files are all alike, so they need their name as well.
  pairEqual(gone, fresh, pair, ({ item, name }) => `${item.content}/${name}`);
  pairEqual(gone, fresh, pair, ({ item }) => (item.size > 0 ? item.content : undefined));
  pairSimilar(gone, fresh, pair, read);

  // Deepest first, so that a directory's verdict counts towards its parent's.
  const votes = new Map<Node, Map<Node, number>>();
  const vote = (target: Node, source: Node) => {
    const [to, from] = [current.get(target.parent), old.get(source.parent)];
    if (!to || !from) return;
    const tally = votes.get(to) ?? new Map<Node, number>();
    votes.set(to, tally.set(from, (tally.get(from) ?? 0) + 1));
  };
  for (const [target, source] of sources) vote(target, source);
  for (const directory of [...fresh].reverse()) {
    for (const [source, count] of votes.get(directory) ?? []) {
      const entries =
        source.item.kind === 'directory' ? directories.get(source.item.content).size : 0;
      if (2 * count > entries) pair(directory, source);
      if (sources.get(directory) === source) vote(directory, source);
    }
  }

  const editor = new SnapshotEditor(directories, after);
  for (const [{ path, item }, { item: source }] of sources) {
    if (item.kind === 'directory') editor.setDirectory(path, source.handle);
    else editor.set(path, { ...item, handle: source.handle });
  }
  return editor.finish();
}

type Pair = (target: Node, source: Node) => void;

function files(nodes: Set<Node>): FileNode[] {
  return [...nodes].filter((node): node is FileNode => node.item.kind !== 'directory');
}

function groupBy(nodes: FileNode[], keyOf: (node: FileNode) => string | undefined) {
  const groups = new Map<string | undefined, FileNode[]>();
  for (const node of nodes) {
    const key = keyOf(node);
    const group = groups.get(key);
    if (group) group.push(node);
    else if (key !== undefined) groups.set(key, [node]);
  }
  return groups;
}

function pairEqual(
  gone: Set<Node>,
  fresh: Set<Node>,
  pair: Pair,
  keyOf: (node: FileNode) => string | undefined,
) {
  const groups = groupBy(files(gone).reverse(), keyOf);
  for (const target of files(fresh)) {
    const source = groups.get(keyOf(target))?.pop();
    if (source) pair(target, source);
  }
}

function pairSimilar(gone: Set<Node>, fresh: Set<Node>, pair: Pair, read: Read) {
  const comparable = ({ item }: FileNode) =>
    isRegular(item) && item.size > 0 && item.size <= MAX_COMPARED_BYTES;
  const [olds, news] = [files(gone).filter(comparable), files(fresh).filter(comparable)];
  const byName = olds.length * news.length > MAX_PAIRS ? groupBy(olds, ({ name }) => name) : null;
  const prints = new Map<FileNode, Fingerprint | undefined>();
  const printOf = (node: FileNode) => {
    if (!prints.has(node)) {
      const bytes = read(node.item);
      prints.set(node, bytes && fingerprint(bytes));
    }
    return prints.get(node);
  };

  const scored: { target: Node; source: Node; score: number }[] = [];
  for (const target of news) {
    for (const source of byName ? (byName.get(target.name) ?? []).slice(0, 100) : olds) {
      const sizes = [source.item.size, target.item.size];
      if (Math.min(...sizes) < Math.max(...sizes) * LEAST_SIMILARITY * 0.8) continue;
      const [a, b] = [printOf(source), printOf(target)];
      const score = a && b ? similarity(a, b) : 0;
      if (score >= LEAST_SIMILARITY) scored.push({ target, source, score });
    }
  }
  for (const { target, source } of scored.sort((a, b) => b.score - a.score)) pair(target, source);
}
