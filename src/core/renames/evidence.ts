import { checkpoint } from '../../system/checkpoint.ts';
import type { ContentId } from '../ids.ts';
import { childrenByParent, type Node, type Nodes } from '../nodes.ts';
import { type Directories, type FileItem, isRegular, walkSnapshot } from '../snapshot.ts';
import { type Fingerprint, fingerprint, similarity } from '../text/similarity.ts';
import { MAX_HEADER_BYTES, withoutLicence } from '../text/without-licence.ts';

/** Unrelated files often agree on this much, such as one import or an empty export. */
const MAX_TRIVIAL_CHARACTERS = 40;
export const LEAST_SIMILARITY = 0.5;
const MAX_NEIGHBOURS = 8;
const MAX_COMPARED_BYTES = 16 * 2 ** 20;
const [LF, SPACE] = [0x0a, 0x20];

export type FileNode = Node & { item: FileItem };
/** Undefined if the content is not at hand. */
export type Read = (item: FileItem) => Uint8Array | undefined;

export function isFile(node: Node): node is FileNode {
  return node.item.kind !== 'directory';
}

/** What the content of files says about their identity, from one table to the next. */
export class Evidence {
  private readonly lengths = new Map<ContentId, number>();
  private readonly prints = new Map<ContentId, Fingerprint>();
  private readonly openings = new Map<ContentId, Uint8Array>();
  private readonly siblings;
  private staying?: Set<ContentId>;

  constructor(
    private readonly directories: Directories,
    private readonly old: Nodes,
    private readonly current: Nodes,
    private readonly read: Read,
  ) {
    this.siblings = { old: childrenByParent(old), current: childrenByParent(current) };
  }

  /** True if it holds nothing but white space and a licence header. */
  isBlank({ item }: FileNode): boolean {
    return this.length(item) === 0;
  }

  /** True if unrelated files may well hold the same: it is trivial, or a copy of one that stays. */
  isCommonplace({ item }: FileNode): boolean {
    this.staying ??= this.stayingContents();
    return this.length(item) <= MAX_TRIVIAL_CHARACTERS || this.staying.has(item.content);
  }

  isComparable({ item }: FileNode): boolean {
    return isRegular(item) && item.size <= MAX_COMPARED_BYTES;
  }

  /** False if they cannot be half alike, whatever headers they have. It reads neither. */
  areNearInSize({ item: a }: FileNode, { item: b }: FileNode): boolean {
    return Math.min(a.size, b.size) >= 0.4 * (Math.max(a.size, b.size) - MAX_HEADER_BYTES);
  }

  /** From 0 to 1, leaving out licence headers. It may be 0 for anything under a half. */
  similarity(source: FileNode, target: FileNode): number {
    const printOf = ({ item }: FileNode) =>
      remembered(this.prints, item, () => fingerprint(this.body(item)));
    const [a, b] = [printOf(source), printOf(target)];
    return 2 * Math.min(a.size, b.size) < Math.max(a.size, b.size, 1) ? 0 : similarity(a, b);
  }

  /** True if a licence header is most of what the two have in common. */
  shareOnlyLicence(source: FileNode, target: FileNode): boolean {
    if (!this.isComparable(source) || !this.isComparable(target)) return false;
    const whole = ({ item }: FileNode) => fingerprint(this.read(item) ?? new Uint8Array());
    return (
      this.similarity(source, target) < LEAST_SIMILARITY &&
      similarity(whole(source), whole(target)) >= LEAST_SIMILARITY
    );
  }

  /** True if the two are still alike without the first lines that a third file has too. */
  areAlikeBeyondTemplate(source: FileNode, target: FileNode): boolean {
    const nearby = (entries: [string, Node][] = []) =>
      entries.flatMap(([, node]) => (isFile(node) && this.isComparable(node) ? node.item : []));
    const [from, to] = [source.item, target.item];
    const thirds = [
      nearby(this.siblings.old.get(source.parent)?.slice(0, MAX_NEIGHBOURS)),
      nearby(this.siblings.current.get(target.parent)?.slice(0, MAX_NEIGHBOURS)),
    ]
      .flat()
      .filter(({ content }) => content !== from.content && content !== to.content);
    const shared = (a: FileItem, b: FileItem) => sharedLines(this.opening(a), this.opening(b));
    const template = Math.min(shared(from, to), Math.max(0, ...thirds.map((n) => shared(from, n))));
    if (template === 0) return true;
    const rest = (item: FileItem) => fingerprint(this.body(item).subarray(template));
    return similarity(rest(from), rest(to)) >= LEAST_SIMILARITY;
  }

  private body(item: FileItem): Uint8Array {
    return withoutLicence(this.read(item) ?? new Uint8Array());
  }

  private opening(item: FileItem): Uint8Array {
    return remembered(this.openings, item, () =>
      Uint8Array.from(this.body(item).subarray(0, MAX_HEADER_BYTES)),
    );
  }

  /** How many characters say something. A file too large to be all header is not read. */
  private length(item: FileItem): number {
    if (!isRegular(item) || item.size > MAX_HEADER_BYTES) return item.size;
    return remembered(this.lengths, item, () => {
      checkpoint(item.size);
      const body = this.body(item);
      let length = 0;
      for (const byte of body) {
        if ((byte > SPACE || byte === 0) && ++length > MAX_TRIVIAL_CHARACTERS) break;
      }
      return length;
    });
  }

  private stayingContents(): Set<ContentId> {
    const contents = new Set<ContentId>();
    for (const [key, { item, closed }] of this.old) {
      if (!this.current.has(key)) continue;
      if (item.kind !== 'directory') contents.add(item.content);
      else if (closed) {
        for (const [, inner] of walkSnapshot(this.directories, item.content)) {
          if (inner.kind !== 'directory') contents.add(inner.content);
        }
      }
    }
    return contents;
  }
}

function remembered<T>(known: Map<ContentId, T>, { content }: FileItem, make: () => T): T {
  const value = known.get(content) ?? make();
  known.set(content, value);
  return value;
}

/** The length in bytes of the whole lines that both start with. */
function sharedLines(a: Uint8Array, b: Uint8Array): number {
  let length = 0;
  for (let at = 0; at < a.length && a[at] === b[at]; at++) if (a[at] === LF) length = at + 1;
  return length;
}
