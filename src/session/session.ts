import { formatProject } from '../format/text-forms.ts';
import type { Project } from '../store/project.ts';
import { errorCode, PastError } from '../system/past-error.ts';
import type { Invocation } from '../system/terminal.ts';
import type { Reporter } from '../system/world.ts';
import { erasePurged } from '../workdir/erase-purged.ts';
import { finishWriting } from '../workdir/move-to.ts';
import { findTop, projectAt, Workdir, type WorkdirContext } from '../workdir/workdir.ts';
import { settingOf } from './config.ts';
import type { Home } from './home.ts';
import { tellNotices } from './notices.ts';
import { type OnlineState, unlessShortfall } from './online.ts';
import { tellOfRecovery, warnIfReadOnly } from './store-state.ts';
import { withDrafts } from './with-drafts.ts';
import { withHistory } from './with-history.ts';

/** What every operation is given: the home, and the circumstances of whoever asked. */
export interface Session extends OnlineState {
  home: Home;
  /** Absolute, with symlinks resolved. */
  cwd: string;
  /** The caller's environment, which inside `upd` is not the process's own. */
  env: Invocation['env'];
  reporter: Reporter;
  umask: number;
  /** Minutes east of UTC. */
  zone: number;
  offline: boolean;
  /** How long a host may stay silent before a command goes on without it. */
  patienceMs: number;
  /** The working directory's project, once an operation has looked it up. */
  project?: Project;
}

export interface Working {
  session: Session;
  /** With the drafts that the working directory had when the command began, and any made since. */
  project: Project;
  workdir: Workdir;
}

export function workdirContextOf({ home, reporter, umask, env }: Session): WorkdirContext {
  return {
    world: home.world,
    reporter,
    umask,
    env,
    lasting: home.daemon !== undefined,
    showsBase: (project) => settingOf(home, project, 'merge.conflict-style') === 'diff3',
  };
}

export function topOf({ cwd }: Session): string {
  const top = findTop(cwd);
  if (top) return top;
  throw new PastError(
    'usage',
    'no-project',
    `${cwd} is not in a Pastwatch working directory`,
    'run `past init` to start a project here, or `past checkout URL` to join one',
  );
}

/** The project of the working directory, for operations that do not need its files. */
export function currentProject(session: Session): Project {
  const id = projectAt(topOf(session));
  const project = session.home.store.project(id);
  if (project) return (session.project = project);
  throw new PastError(
    'usage',
    'other-home',
    `project ${formatProject(id)} is not in the store at ${session.home.directory}`,
    'set PAST_HOME to the home that made this working directory; if that has lost the project, run `past verify --repair --from URL`',
  );
}

/** Runs one operation, then passes on what the store has to tell, whether or not it went well. */
export async function runOperation<T>(
  session: Session,
  operation: (session: Session) => Promise<T> | T,
): Promise<T> {
  const { home, reporter } = session;
  warnIfReadOnly(home.store, reporter);
  home.storage.heardFrom(session);
  try {
    return unlessShortfall(
      session,
      await withHistory(session, () => afterPurges(session, operation)),
    );
  } finally {
    // A notice that cannot be told now keeps, and must not hide how the operation itself ended.
    await tellOfRecovery(home.store, reporter).catch(() => {});
    const { project } = session;
    if (project) await tellNotices(project, home.identity.key, reporter).catch(() => {});
    if (project) await eraseFromWorkdir(session, project).catch(() => {});
  }
}

/** What was being stored when a purge arrived may build on what that erased, so it is stored anew. */
async function afterPurges<T>(session: Session, operation: (session: Session) => Promise<T> | T) {
  try {
    return await operation(session);
  } catch (error) {
    if (errorCode(error) !== 'purge-arrived') throw error;
    return operation(session);
  }
}

/** Whichever command heard of a purge, or whether `upd` did, the next one here clears `.past`. */
async function eraseFromWorkdir({ home, cwd }: Session, project: Project): Promise<void> {
  const top = project.roster.purges.length > 0 && findTop(cwd);
  if (!top || project.tables.falsePurge.get() === project.purges.digest) return;
  const { purgeNotes } = project.membership();
  await home.workdirs.runExclusive(top, () =>
    Promise.resolve(erasePurged(top, home.world.disk, (id) => purgeNotes.hasErased(id))),
  );
}

/** Runs `work` with the working directory to itself, after finishing any interrupted change. */
export function inWorkdir<T>(
  session: Session,
  work: (working: Working) => Promise<T> | T,
): Promise<T> {
  const top = topOf(session);
  return session.home.workdirs.runExclusive(top, async () => {
    session.reporter.signal.throwIfAborted();
    const project = currentProject(session);
    const workdir = Workdir.open(top, project, workdirContextOf(session));
    try {
      if (workdir.state.writing) {
        session.reporter.warn('finishing a change to this working directory that was cut short');
        await finishWriting(workdir);
      }
      const read = workdir.drafts.ids.length > 0 ? withDrafts(project, workdir) : project;
      return await work({ session, project: read, workdir });
    } finally {
      await workdir.cache.save();
    }
  });
}
