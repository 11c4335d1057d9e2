// Decides which added paths of a commit continue which removed ones. The result goes into version
// ids, so nothing here can ever change, and it shares no code with the renames that `past commit`
// finds, which may be tuned. docs/git.md specifies it, and a golden test pins it.

import { compareText } from '../core/ids.ts';
import { baseName, parentPath } from '../core/paths.ts';
import type { Added, FileContent, RemovedEntry } from './read-changes.ts';

const MAX_FILE_BYTES = 2 ** 20;
const MAX_GROUP_BYTES = 2 ** 25;
const MAX_GROUP_PAIRS = 250_000;
const MAX_PIECE_BYTES = 64;
const LEAST_PER_MILLE = 500;

interface File {
  path: string;
  file: FileContent;
}

interface Pair {
  from: string;
  to: string;
  score: number;
}

type Read = (file: FileContent) => Uint8Array;

/** Gives the old path of each renamed file and directory, by its new path. */
export function matchRenames(
  removed: RemovedEntry[],
  added: Added[],
  read: Read,
): Map<string, string> {
  const renames = new Map<string, string>();
  if (removed.length === 0 || added.length === 0) return renames;
  const byPath = (a: File, b: File) => compareText(a.path, b.path);
  const olds = removed
    .flatMap(({ path, item }) => (item.kind === 'directory' ? [] : { path, file: item }))
    .sort(byPath);
  const news = added.flatMap(({ path, file }) => (file ? { path, file } : [])).sort(byPath);

  const used = new Set<string>();
  const take = (pairs: Pair[]) => {
    pairs.sort(
      (a, b) => b.score - a.score || compareText(a.from, b.from) || compareText(a.to, b.to),
    );
    for (const { from, to } of pairs) {
      if (used.has(from) || renames.has(to)) continue;
      used.add(from);
      renames.set(to, from);
    }
  };
  /** Pairs up the files that are left, within each group that has the same key. */
  const round = (key: (file: File) => string | false, pair: (a: File[], b: File[]) => Pair[]) => {
    const from = groups(
      olds.filter(({ path }) => !used.has(path)),
      key,
    );
    const to = groups(
      news.filter(({ path }) => !renames.has(path)),
      key,
    );
    for (const [name, group] of to) take(pair(from.get(name) ?? [], group));
  };
  const isRegular = ({ kind }: FileContent) => kind === 'file' || kind === 'executable';
  const exact = (file: FileContent) => `${isRegular(file) ? 'file' : file.kind} ${file.content}`;
  const comparable = (file: FileContent) =>
    isRegular(file) && file.size > 0 && file.size <= MAX_FILE_BYTES;
  const alike = (from: File[], to: File[]) => similarPairs(from, to, read);

  round(({ path, file }) => `${exact(file)} ${baseName(path)}`, inOrder);
  round(({ file }) => file.size > 0 && exact(file), inOrder);
  round(({ path, file }) => comparable(file) && baseName(path), alike);
  round(({ file }) => comparable(file) && 'any', alike);
  take(directoryPairs(removed, added, renames));
  return renames;
}

function groups(files: File[], key: (file: File) => string | false): Map<string, File[]> {
  const result = new Map<string, File[]>();
  for (const file of files) {
    const name = key(file);
    if (name !== false && !result.get(name)?.push(file)) result.set(name, [file]);
  }
  return result;
}

function inOrder(olds: File[], news: File[]): Pair[] {
  return news.flatMap(({ path: to }, at) =>
    olds[at] ? { from: olds[at].path, to, score: 0 } : [],
  );
}

function similarPairs(olds: File[], news: File[], read: Read): Pair[] {
  const bytes = [...olds, ...news].reduce((sum, { file }) => sum + file.size, 0);
  const count = olds.length * news.length;
  if (count === 0 || count > MAX_GROUP_PAIRS || bytes > MAX_GROUP_BYTES) return [];
  const prints = olds.map((old) => ({ ...old, print: fingerprint(read(old.file)) }));
  return news.flatMap(({ path: to, file }) => {
    const print = fingerprint(read(file));
    return prints.flatMap((old) => {
      const larger = Math.max(file.size, old.file.size);
      if (1000 * Math.min(file.size, old.file.size) < LEAST_PER_MILLE * larger) return [];
      const shared = 1000 * sharedBytes(old.print, print);
      const score = (shared - (shared % larger)) / larger;
      return score >= LEAST_PER_MILLE ? { from: old.path, to, score } : [];
    });
  });
}

interface Fingerprint {
  /** Ascending. */
  hashes: Int32Array;
  bytes: Int32Array;
}

/** Cuts after each line feed or 64 bytes, and totals the bytes of the pieces by FNV-1a hash. */
function fingerprint(data: Uint8Array): Fingerprint {
  const totals = new Map<number, number>();
  for (let at = 0; at < data.length;) {
    const start = at;
    let hash = 0x811c9dc5;
    for (let byte = 0; byte !== 10 && at < data.length && at - start < MAX_PIECE_BYTES;) {
      byte = data[at++] as number;
      hash = Math.imul(hash ^ byte, 0x01000193);
    }
    totals.set(hash, (totals.get(hash) ?? 0) + at - start);
  }
  const hashes = Int32Array.from(totals.keys()).sort();
  return { hashes, bytes: hashes.map((hash) => totals.get(hash) ?? 0) };
}

function sharedBytes(a: Fingerprint, b: Fingerprint): number {
  let shared = 0;
  for (let i = 0, j = 0; i < a.hashes.length && j < b.hashes.length;) {
    const order = (a.hashes[i] as number) - (b.hashes[j] as number);
    if (order === 0) shared += Math.min(a.bytes[i] as number, b.bytes[j] as number);
    if (order <= 0) i++;
    if (order >= 0) j++;
  }
  return shared;
}

/** Each renamed file votes for its directory's move, and for those above while the names agree. */
function directoryPairs(
  removed: RemovedEntry[],
  added: Added[],
  renames: Map<string, string>,
): Pair[] {
  const gone = new Set(
    removed.flatMap(({ path, item }) => (item.kind === 'directory' ? path : [])),
  );
  const fresh = new Set(added.flatMap(({ path, file }) => (file ? [] : path)));
  const pairs = new Map<string, Pair>();
  for (let [to, from] of renames) {
    do {
      [from, to] = [parentPath(from), parentPath(to)];
      if (!gone.has(from) || !fresh.has(to)) break;
      const key = `${from}\0${to}`;
      pairs.set(key, { from, to, score: (pairs.get(key)?.score ?? 0) + 1 });
    } while (baseName(from) === baseName(to));
  }
  return [...pairs.values()];
}
