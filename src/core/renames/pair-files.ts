import { pathNames } from '../paths.ts';
import { type Evidence, type FileNode, LEAST_SIMILARITY } from './evidence.ts';

/** A pair is a tie unless each rival differs by this many times as much. */
const LEAD = 1.25;
/** Past this many pairs, only files that kept their name are compared. */
const MAX_PAIRS = 250_000;
const MAX_NAMESAKES = 100;
/** How many names from the end of a path may tell equal files apart. */
const MAX_NAMES = 4;

/** Pairs each of `olds` with the one of `news` that it plainly became. Ties are left unpaired. */
export function pairFiles(
  olds: FileNode[],
  news: FileNode[],
  evidence: Evidence,
): Map<FileNode, FileNode> {
  const pairs = new Map<FileNode, FileNode>();
  const [sources, targets] = [new Set(olds), new Set(news)];
  const pair = (source: FileNode, target: FileNode) => {
    pairs.set(source, target);
    sources.delete(source);
    targets.delete(target);
  };

  for (let names = MAX_NAMES; names >= 0; names--) {
    const keyOf = ({ item, path }: FileNode) =>
      [item.content, ...pathNames(path).reverse().slice(0, names)].join('/');
    const equals = groupBy(targets, keyOf);
    for (const [key, [source, ...others]] of groupBy(sources, keyOf)) {
      const [target, ...rivals] = equals.get(key) ?? [];
      if (source && target && others.length + rivals.length === 0) pair(source, target);
    }
  }

  const candidates = findSimilar([...sources], [...targets], evidence);
  const bySource = groupBy(candidates, ({ source }) => source);
  const byTarget = groupBy(candidates, ({ target }) => target);
  const tied = new Set<FileNode>();
  const isOpen = ({ source, target }: Candidate) => sources.has(source) && targets.has(target);
  for (const best of candidates) {
    const { source, target, distance } = best;
    if (!isOpen(best) || tied.has(source) || tied.has(target)) continue;
    const rivals = [...(bySource.get(source) ?? []), ...(byTarget.get(target) ?? [])];
    if (rivals.some((one) => one !== best && isOpen(one) && one.distance < distance * LEAD)) {
      tied.add(source).add(target);
    } else if (evidence.areAlikeBeyondTemplate(source, target)) {
      pair(source, target);
    }
  }
  return pairs;
}

interface Candidate {
  source: FileNode;
  target: FileNode;
  /** Never zero, and halved for a file that kept its name. */
  distance: number;
}

/** The closest come first. */
function findSimilar(sources: FileNode[], targets: FileNode[], evidence: Evidence): Candidate[] {
  const comparable = (node: FileNode) => evidence.isComparable(node);
  const [olds, news] = [sources.filter(comparable), targets.filter(comparable)];
  const byName = olds.length * news.length > MAX_PAIRS ? groupBy(olds, ({ name }) => name) : null;
  const candidates: Candidate[] = [];
  for (const target of news) {
    for (const source of byName ? (byName.get(target.name) ?? []).slice(0, MAX_NAMESAKES) : olds) {
      if (!evidence.areNearInSize(source, target)) continue;
      const score = evidence.similarity(source, target);
      const distance = (1.01 - score) / (source.name === target.name ? 2 : 1);
      if (score >= LEAST_SIMILARITY) candidates.push({ source, target, distance });
    }
  }
  return candidates.sort((a, b) => a.distance - b.distance);
}

function groupBy<T, K>(members: Iterable<T>, keyOf: (member: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const member of members) {
    const key = keyOf(member);
    if (!groups.get(key)?.push(member)) groups.set(key, [member]);
  }
  return groups;
}
