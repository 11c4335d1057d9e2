import type { VersionId } from '../../core/ids.ts';
import { recentFirst } from '../../core/recent-first.ts';
import { PastError } from '../../system/past-error.ts';
import type { Project } from '../../store/project.ts';
import { describeVersion } from '../history/version-info.ts';
import { versionOf, type View } from './view.ts';
import { firstLine } from '../../system/phrases.ts';

const SUBJECT_LENGTH = 200;

/** By the versions' times, or in the causal order that every member agrees on. */
export type Order = 'recent' | 'causal';

export type VersionSummary = ReturnType<typeof summarise>;

/** What one row says of a version. */
export function summarise(project: Project, id: VersionId) {
  const version = describeVersion(project, id);
  const { name, parent, supersedes, author, time, branch, message } = version;
  const draft = version.draft === true;
  const subject = firstLine(message.slice(0, SUBJECT_LENGTH));
  return { name, id, parent, supersedes, author, time, branch, subject, ...(draft && { draft }) };
}

export function knownVersion({ tree }: Project, typed: string): VersionId {
  const id = typed as VersionId;
  if (tree.has(id)) return id;
  const message = `there is no version with the id '${typed}'`;
  throw new PastError('usage', 'unknown-revision', message, 'reload the page');
}

/**
 * The newest versions at or behind `starts`. The caller keeps track of where to go on from, so a
 * page costs the same however deep it lies.
 */
export function timeline(view: View, starts: string[], limit: number, order: Order) {
  const { project } = view;
  const versions: VersionSummary[] = [];
  const tips = starts.map((id) => knownVersion(project, id));
  const history = order === 'recent' ? recentFirst(project.tree, tips) : project.tree.history(tips);
  for (const id of history) {
    if (versions.length >= limit) break;
    versions.push(summarise(project, id));
  }
  return { versions };
}

/** Where the history of a revision starts, newest first. A forked branch starts at all its heads. */
export async function startsOf(view: View, revision: string) {
  const { project } = view;
  const { tree } = project;
  const starts = tree.isBranch(revision) ? tree.tips(revision) : [await versionOf(view, revision)];
  return { starts: starts.sort(tree.compare).reverse() };
}
