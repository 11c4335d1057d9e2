import { splitLabelKey } from '../core/branch-tree.ts';
import type { PublicKey, VersionId } from '../core/ids.ts';
import { PastError } from '../system/past-error.ts';
import { labelProblem } from '../core/version.ts';
import type { Project } from '../store/project.ts';
import { memberName } from './names.ts';

export interface Tag {
  /** As `member:name`. */
  fullName: string;
  name: string;
  member: PublicKey;
  version: VersionId;
}

export function readTagKey(project: Project, key: string): Omit<Tag, 'version'> {
  const [member, name] = splitLabelKey(key);
  return { fullName: `${memberName(project, member)}:${name}`, name, member };
}

/** Every member's tags, or only those with one name. */
export async function tagsOf(project: Project, only?: string): Promise<Tag[]> {
  const tags: Tag[] = [];
  for await (const [key, versions] of project.tables.tags.scan({ prefix: only && `${only}:` })) {
    for (const version of versions) tags.push({ ...readTagKey(project, key), version });
  }
  return tags;
}

/** What a person has tagged with a name, from any of their computers. */
export function taggedBy(project: Project, key: PublicKey, name: string): VersionId[] {
  const computers = project.membership().computersOf(key);
  return [...new Set(computers.flatMap((one) => project.tree.tagged(one.key, name)))];
}

/** Closed ones too. */
export async function branchesOf(project: Project): Promise<string[]> {
  return (await project.tables.branches.keys()).filter((name) => project.tree.isBranch(name));
}

/** Versions from which every other can be reached, but for those of an unfinished Git import. */
export async function allTips(project: Project): Promise<VersionId[]> {
  const placed = (await branchesOf(project)).flatMap((branch) => project.tree.tips(branch));
  const tips = new Set([...placed, ...(await tagsOf(project)).map(({ version }) => version)]);
  // A version that only a withdrawn tag led to stays in history.
  if ((await project.tables.withdrawals.keys()).length > 0) {
    for await (const [, marks] of project.tables.tagMarks.scan())
      for (const { version } of marks) tips.add(version);
  }
  return [...tips];
}

/** For what is shown to the user. Anything that leaves this computer starts from `allTips`. */
export async function tipsWithDrafts(project: Project): Promise<VersionId[]> {
  return [...(await allTips(project)), ...project.draftTips()];
}

export function checkLabel(kind: 'branch' | 'tag', name: string): void {
  const problem =
    labelProblem(name) ??
    (name.startsWith('-') ? 'starts with a dash' : null) ??
    (name === '@' || name === 'HEAD' ? 'always means the working version' : null) ??
    (kind === 'tag' && /^\d+$/.test(name) ? 'is a number, like the name of a version' : null);
  if (!problem) return;
  const hint = `choose a name like ${kind === 'tag' ? 'v1.2' : 'fix/login'}`;
  throw new PastError('usage', 'bad-name', `the ${kind} name '${name}' ${problem}`, hint);
}
