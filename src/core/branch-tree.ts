import TinyQueue from 'tinyqueue';
import { type Graph, isAncestor } from './ancestry.ts';
import { type Branch, branchHeads, UNUSED_BRANCH, withClosing, withPlacement } from './branch.ts';
import { compareText, type PublicKey, type VersionId } from './ids.ts';
import { predecessors, type Version } from './version.ts';

export interface Table<K, V> {
  get(key: K): V | undefined;
  set(key: K, value: V): void;
}

/** A member's claim that a version is their `number`th. */
export interface Claim {
  member: PublicKey;
  number: number;
  stamp: number;
}

export interface VersionNode {
  version: Version;
  generation: number;
  /** Earliest first. Only a Git commit can have more than one member's. */
  claims: [Claim, ...Claim[]];
  /** Its earliest placement, if it has one. */
  home: { branch: string; stamp: number } | null;
  /** Every branch that it was placed on, sorted. */
  branches: string[];
  /** The `labelKey` of each of its tags, sorted. */
  tags: string[];
}

export const UNLABELLED = { home: null, branches: [], tags: [] } satisfies Partial<VersionNode>;

export interface TreeTables {
  versions: Table<VersionId, VersionNode>;
  /** Keyed by `labelKey`. More than one version under a key means that the name is contested. */
  names: Table<string, VersionId[]>;
  tags: Table<string, VersionId[]> & { delete(key: string): void };
  branches: Table<string, Branch>;
  /** The highest version number that each member has claimed. */
  numbers: Table<PublicKey, number>;
  /** Numbers up to this one were given to versions that a damaged store may have lost. */
  spent: Pick<Table<PublicKey, { number: number }>, 'get'>;
  /** The error for something that is not there. */
  absent(what: string, need: 'more'): Error;
}

export function labelKey(member: PublicKey, label: string | number): string {
  return `${label}:${member}`;
}

/**
 * The versions of a project and the names, tags and branches over them (thesis chapter 2).
 * Every change commutes with every other, so the tree depends only on which entries it was given.
 */
export class BranchTree implements Graph<VersionId> {
  constructor(private readonly tables: TreeTables) {}

  has(id: VersionId): boolean {
    return this.tables.versions.get(id) !== undefined;
  }

  node(id: VersionId): VersionNode {
    const node = this.tables.versions.get(id);
    if (!node) throw this.tables.absent(`version ${id}`, 'more');
    return node;
  }

  version(id: VersionId): Version {
    return this.node(id).version;
  }

  predecessors(id: VersionId): VersionId[] {
    return predecessors(this.version(id));
  }

  height(id: VersionId): number {
    return this.node(id).generation;
  }

  isAncestor(ancestor: VersionId, id: VersionId): boolean {
    return isAncestor(this, ancestor, id);
  }

  /** The causal order that every member agrees on: positive if `a` is the newer. */
  readonly compare = (a: VersionId, b: VersionId): number =>
    this.node(a).claims[0].stamp - this.node(b).claims[0].stamp || compareText(a, b);

  /** Oldest first. Two or more are a fork. */
  heads(branch: string): VersionId[] {
    return branchHeads(this, this.branch(branch)).sort(this.compare);
  }

  /** The branches that a version is a head of. */
  headOf(id: VersionId): string[] {
    return this.node(id).branches.filter(
      (branch) => this.tips(branch).includes(id) && this.heads(branch).includes(id),
    );
  }

  isBranch(name: string): boolean {
    return this.branch(name).tips.length > 0;
  }

  /** The newest versions placed on a branch, closed or not. */
  tips(branch: string): VersionId[] {
    return this.branch(branch).tips.map(({ version }) => version);
  }

  /** `tips` and everything behind them, newest first. */
  *history(tips: readonly VersionId[]): Generator<VersionId> {
    const seen = new Set(tips);
    const entryOf = (id: VersionId) => ({ id, node: this.node(id) });
    const queue = new TinyQueue(
      [...seen].map(entryOf),
      (a, b) => b.node.claims[0].stamp - a.node.claims[0].stamp || compareText(b.id, a.id),
    );
    for (let next = queue.pop(); next; next = queue.pop()) {
      yield next.id;
      for (const previous of predecessors(next.node.version)) {
        if (!seen.has(previous)) queue.push(entryOf(previous));
        seen.add(previous);
      }
    }
  }

  named(member: PublicKey, number: number): VersionId[] {
    return this.tables.names.get(labelKey(member, number)) ?? [];
  }

  tagged(member: PublicKey, name: string): VersionId[] {
    return this.tables.tags.get(labelKey(member, name)) ?? [];
  }

  nextNumber(member: PublicKey): number {
    const { numbers, spent } = this.tables;
    return Math.max(numbers.get(member) ?? 0, spent.get(member)?.number ?? 0) + 1;
  }

  /** Adds a version whose predecessors are all in the tree. */
  extend(id: VersionId, version: Version, claim: Claim): void {
    const { versions } = this.tables;
    const known = versions.get(id);
    const others = known?.claims.filter((other) => compareClaims(other, claim) !== 0) ?? [];
    const claims: VersionNode['claims'] = [claim, ...others];
    claims.sort(compareClaims);
    const heights = predecessors(version).map((previous) => this.height(previous));
    const generation = 1 + Math.max(0, ...heights);
    versions.set(id, { ...UNLABELLED, ...known, version, generation, claims });
  }

  name(id: VersionId, { member, number }: Claim): void {
    bind(this.tables.names, labelKey(member, number), id);
    if (number > (this.tables.numbers.get(member) ?? 0)) this.tables.numbers.set(member, number);
  }

  place(branch: string, version: VersionId, stamp: number): void {
    this.tables.branches.set(branch, withPlacement(this, this.branch(branch), { version, stamp }));
    const node = this.node(version);
    const earlier =
      node.home && (node.home.stamp - stamp || compareText(node.home.branch, branch)) < 0;
    const home = earlier ? node.home : { branch, stamp };
    this.tables.versions.set(version, { ...node, home, branches: withOne(node.branches, branch) });
  }

  close(branch: string, version: VersionId, stamp: number): void {
    this.tables.branches.set(branch, withClosing(this.branch(branch), { version, stamp }));
  }

  tag(member: PublicKey, name: string, version: VersionId): void {
    const [key, node] = [labelKey(member, name), this.node(version)];
    bind(this.tables.tags, key, version);
    this.tables.versions.set(version, { ...node, tags: withOne(node.tags, key) });
  }

  untag(member: PublicKey, name: string): void {
    const key = labelKey(member, name);
    for (const version of this.tagged(member, name)) {
      const node = this.node(version);
      this.tables.versions.set(version, { ...node, tags: node.tags.filter((one) => one !== key) });
    }
    this.tables.tags.delete(key);
  }

  private branch(name: string): Branch {
    return this.tables.branches.get(name) ?? UNUSED_BRANCH;
  }
}

/** A name is never rebound: a second version joins the first, and then neither goes by it. */
function bind(table: Table<string, VersionId[]>, key: string, id: VersionId): void {
  table.set(key, withOne(table.get(key) ?? [], id));
}

function withOne<T extends string>(sorted: T[], one: T): T[] {
  return sorted.includes(one) ? sorted : [...sorted, one].sort();
}

function compareClaims(a: Claim, b: Claim): number {
  return a.stamp - b.stamp || compareText(a.member, b.member) || a.number - b.number;
}

export function splitLabelKey(key: string): [member: PublicKey, label: string] {
  const at = key.lastIndexOf(':');
  return [key.slice(at + 1) as PublicKey, key.slice(0, at)];
}
