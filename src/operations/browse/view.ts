import { join } from 'node:path';
import type { VersionId } from '../../core/ids.ts';
import { tipsWithDrafts } from '../../session/labels.ts';
import { resolveRevision } from '../../session/resolve-revision.ts';
import { currentProject, inWorkdir, type Session, topOf } from '../../session/session.ts';
import type { Project } from '../../store/project.ts';
import { PastError } from '../../system/past-error.ts';
import { readState } from '../../workdir/state-file.ts';
import { META } from '../../workdir/workdir.ts';

/** The project as a working directory sees it, drafts included, and where that stands in it. */
export interface View {
  project: Project;
  top: string;
  branch: string;
  version: VersionId | null;
}

/** Where the working directory stands. It is read without waiting, finishing or repairing. */
export function standing(session: Session) {
  const top = topOf(session);
  const { now, writing } = readState(join(top, META, 'state'));
  return { top, now, changing: Boolean(writing) };
}

/** True if a change to the files was cut short. `inWorkdir` would finish it, and a page must not. */
export async function wasCutShort(session: Session): Promise<boolean> {
  const { top, changing } = standing(session);
  if (!changing) return false;
  return session.home.workdirs.runExclusive(top, () => Promise.resolve(standing(session).changing));
}

/** The working directory is held only while it is opened, so a slow page keeps no command waiting. */
export async function openView(session: Session): Promise<View> {
  const viewOf = (project: Project) => {
    const { top, now } = standing(session);
    const { branch, version } = now;
    return { project, top, branch, version: version && project.tree.has(version) ? version : null };
  };
  try {
    if (!(await wasCutShort(session)))
      return await inWorkdir(session, ({ project }) => viewOf(project));
  } catch (error) {
    if (!(error instanceof PastError) || error.code !== 'unknown-working-version') throw error;
  }
  return viewOf(currentProject(session));
}

/** The version that a typed revision means, where `@` is the working version. */
export async function versionOf({ project, version }: View, typed: string): Promise<VersionId> {
  if (project.tree.has(typed as VersionId)) return typed as VersionId;
  return (await resolveRevision(project, typed, version ? () => version : undefined)).id;
}

/** Every version lies at or behind one of these. Newest first, in the causal order. */
export async function tipsOf({ project, version }: View): Promise<VersionId[]> {
  const tips = new Set([...(await tipsWithDrafts(project)), ...(version ? [version] : [])]);
  return [...tips].sort(project.tree.compare).reverse();
}
