import { commonAncestors } from '../core/ancestry.ts';
import { type PublicKey, shortId, type VersionId } from '../core/ids.ts';
import { list } from '../system/phrases.ts';
import { formatKey } from '../format/text-forms.ts';
import type { Project } from '../store/project.ts';

export interface VersionRef {
  name: string;
  id: VersionId;
}

export interface Head extends VersionRef {
  branch: string;
}

/** The name of the person whose computer has this key. */
export function memberName(project: Project, key: PublicKey): string {
  return computerName(project, project.members.get(key)?.owner ?? key);
}

/** Such as `alice` for a person's first computer, and `alice@laptop` for another. */
export function computerName(project: Project, key: PublicKey): string {
  return project.members.get(key)?.name ?? formatKey(key).slice(0, 12);
}

export function isSamePerson({ members }: Project, a: PublicKey, b: PublicKey): boolean {
  return (members.get(a)?.owner ?? a) === (members.get(b)?.owner ?? b);
}

/** `member:n`, or the start of its id if two versions claim that name or it came too late. */
export function nameOf(project: Project, id: VersionId): string {
  const { tree } = project;
  const claim = tree
    .node(id)
    .claims.find(({ member, number }) => tree.named(member, number).join() === id);
  return claim ? `${computerName(project, claim.member)}:${claim.number}` : shortId(id);
}

export function refOf(project: Project, id: VersionId): VersionRef {
  return { name: nameOf(project, id), id };
}

export function namesOf(project: Project, ids: readonly VersionId[]): string {
  return list(ids.map((id) => nameOf(project, id)));
}

export function headsOf(project: Project, branch: string): Head[] {
  return project.tree.heads(branch).map((id) => ({ ...refOf(project, id), branch }));
}

/** True for two or more heads with the same files, as when two people made the same merge. */
export function areTwins(project: Project, heads: readonly VersionId[]): boolean {
  return heads.length > 1 && new Set(heads.map((id) => project.snapshotOf(id))).size === 1;
}

/** A sentence on a branch's fork, and one on how to end it. Null if it has not forked. */
export function describeFork(project: Project, branch: string): [string, string] | null {
  const heads = project.tree.heads(branch);
  if (heads.length < 2) return null;
  const [base] = heads
    .map((head) => [head])
    .reduce((left, right) => commonAncestors(project.tree, left, right));
  const each = heads.length === 2 ? 'both' : 'all';
  const origin = base ? `${each} follow ${nameOf(project, base)}` : `${each} start from nothing`;
  return [
    `${branch} has forked: ${namesOf(project, heads)} ${origin}`,
    areTwins(project, heads)
      ? 'they hold the same files, so the next commit joins them'
      : 'run `past merge` to join them',
  ];
}
