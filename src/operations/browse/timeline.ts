import type { VersionId } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import type { Project } from '../../store/project.ts';
import { resolveRevision } from '../../session/resolve-revision.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { describeVersion } from '../history/version-info.ts';

const SUBJECT_LENGTH = 200;

export type VersionSummary = ReturnType<typeof summarise>;

/** What one row says of a version. */
export function summarise(project: Project, id: VersionId) {
  const { name, parent, supersedes, author, time, branch, message } = describeVersion(project, id);
  const [subject = ''] = message.slice(0, SUBJECT_LENGTH).split('\n', 1);
  return { name, id, parent, supersedes, author, time, branch, subject };
}

export function knownVersion({ tree }: Project, typed: string): VersionId {
  const id = typed as VersionId;
  if (tree.has(id)) return id;
  const message = `there is no version with the id '${typed}'`;
  throw new PastError('usage', 'unknown-revision', message, 'reload the page');
}

/**
 * The newest versions at or behind `starts`. The caller keeps track of where to go on from, so a
 * page costs the same however deep it lies and however many branches and tags there are.
 */
export function timeline(session: Session, starts: string[], limit: number) {
  const project = currentProject(session);
  const versions: VersionSummary[] = [];
  for (const id of project.tree.history(starts.map((id) => knownVersion(project, id)))) {
    if (versions.length >= limit) break;
    versions.push(summarise(project, id));
  }
  return { versions };
}

/** Where the history of a revision starts, newest first. A forked branch starts at all its heads. */
export async function startsOf(session: Session, revision: string) {
  const project = currentProject(session);
  const { tree } = project;
  const starts = tree.isBranch(revision)
    ? tree.tips(revision)
    : [(await resolveRevision(project, revision)).id];
  return { starts: starts.sort(tree.compare).reverse() };
}
