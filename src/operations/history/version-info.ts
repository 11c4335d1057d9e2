import type { VersionId } from '../../core/ids.ts';
import { isoTime } from '../../system/local-time.ts';
import { gitDetails } from '../../git/git-details.ts';
import type { Project } from '../../store/project.ts';
import { readTagKey } from '../../session/labels.ts';
import { memberName, nameOf } from '../../session/names.ts';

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
  /** Left out unless only this working directory has it. */
  draft?: true;
  /** Left out unless content that it brought in has been purged. */
  purges?: { by: string; time: string; paths: string[] }[];
}

export function describeWithLabels(project: Project, id: VersionId): VersionInfo {
  const { tree } = project;
  return {
    ...describeVersion(project, id),
    headOf: tree.headOf(id),
    tags: tree.node(id).tags.map((key) => readTagKey(project, key).fullName),
  };
}

/** Without the labels, since finding the heads of a forked branch can take a walk through history. */
export function describeVersion(
  project: Project,
  id: VersionId,
): Omit<VersionInfo, 'headOf' | 'tags'> {
  const { version, claims, home } = project.tree.node(id);
  const git = gitDetails(version);
  const purges = project
    .membership()
    .purgeNotes.of(id)
    .map(({ by, time, paths }) => ({
      by: memberName(project, by),
      time: new Date(time).toISOString(),
      paths,
    }));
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
    ...(project.isDraft(id) && { draft: true }),
    ...(purges.length > 0 && { purges }),
  };
}
