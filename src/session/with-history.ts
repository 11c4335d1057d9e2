import type { ProjectId } from '../core/ids.ts';
import type { Project } from '../store/project.ts';
import { fetchMore } from '../sync/deepen.ts';
import { NotFetched } from '../system/not-fetched.ts';
import { clientOf, describeFailures } from './reach-hosts.ts';
import type { Session } from './session.ts';

/** Runs `work`, and runs it again after fetching whatever it finds a shallow home to lack. */
export async function withHistory<T>(session: Session, work: () => Promise<T> | T): Promise<T> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof NotFetched)) throw error;
      await fetchFor(session, error);
    }
  }
}

async function fetchFor(session: Session, lack: NotFetched): Promise<void> {
  const project = session.home.store.project(lack.project as ProjectId);
  if (!project) throw lack.explained();
  const fetched = await fetchMore(project, await clientOf(session, project), lack.need);
  if (fetched.ok) return;
  const { round } = fetched;
  if (!round)
    throw lack.explained(session.offline ? 'nothing is fetched with --offline' : undefined);
  const failures = describeFailures(round);
  throw lack.explained(
    failures ? `it could not be fetched from ${failures}` : 'no host has all of it',
  );
}

/** For a step that must not be run again, or that only a whole history can get right. */
export function fetchAll(session: Session, project: Project): Promise<void> {
  return withHistory(session, () => project.mustBeWhole());
}

export function warnIfShallow({ reporter }: Session, project: Project, done: string): void {
  if (!project.isShallow) return;
  const message = `this computer has only the newest part of the history, so only that part ${done}`;
  reporter.warn(message, '`past deepen` fetches the rest');
}
