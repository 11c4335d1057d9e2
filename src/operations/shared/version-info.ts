import type { VersionId } from '../../core/ids.ts';
import { gitDetails } from '../../git/git-details.ts';
import type { Project } from '../../store/project.ts';
import { branchesOf, tagsOf } from './labels.ts';
import { memberName, nameOf } from './names.ts';

export interface VersionInfo {
  name: string;
  id: VersionId;
  parent: VersionId | null;
  supersedes: VersionId[];
  /** The names of `supersedes`, in the same order. */
  supersedesNames: string[];
  author: string;
  /** Only a Git commit has one. */
  email: string | null;
  /** ISO 8601, in the author's time zone. */
  time: string;
  message: string;
  /** The branch that it was first placed on. */
  branch: string | null;
  /** The branches that it is a head of. */
  headOf: string[];
  tags: string[];
}

function isoTime(seconds: number, zone: number): string {
  const local = new Date((seconds + zone * 60) * 1000).toISOString().replace('.000Z', '');
  const pad = (n: number) => String(Math.floor(n)).padStart(2, '0');
  return `${local}${zone < 0 ? '-' : '+'}${pad(Math.abs(zone) / 60)}:${pad(Math.abs(zone) % 60)}`;
}

/** Reads the branches and tags once, for describing many versions. */
export async function versionDescriber(project: Project): Promise<(id: VersionId) => VersionInfo> {
  const [heads, tags] = [new Map<VersionId, string[]>(), new Map<VersionId, string[]>()];
  const note = (map: Map<VersionId, string[]>, id: VersionId, name: string) =>
    map.set(id, [...(map.get(id) ?? []), name]);
  for (const branch of await branchesOf(project)) {
    for (const head of project.tree.heads(branch)) note(heads, head, branch);
  }
  for (const { version, fullName } of await tagsOf(project)) note(tags, version, fullName);

  return (id) => ({
    ...describeVersion(project, id),
    headOf: heads.get(id) ?? [],
    tags: tags.get(id) ?? [],
  });
}

/** What can be said of a version without reading every branch and tag. */
export function describeVersion(
  project: Project,
  id: VersionId,
): Omit<VersionInfo, 'headOf' | 'tags'> {
  const { version, claims, home } = project.tree.node(id);
  const git = gitDetails(version);
  return {
    name: nameOf(project, id),
    id,
    parent: version.parent,
    supersedes: version.supersedes,
    supersedesNames: version.supersedes.map((other) => nameOf(project, other)),
    author: git?.author || memberName(project, version.author ?? claims[0].member),
    email: git?.email ?? null,
    time: isoTime(version.time, version.zone),
    message: git?.message ?? version.message,
    branch: home?.branch ?? null,
  };
}
