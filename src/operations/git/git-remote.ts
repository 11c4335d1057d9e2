// What `git-remote-past` asks of the store. Each request holds it only for as long as it runs.

import { GitFiles, Refusal } from '../../git/git-files.ts';
import { GitHistory } from '../../git/git-history.ts';
import { ObjectStore } from '../../git/object-store.ts';
import type { GitId } from '../../git/objects.ts';
import { sendObjects, type Sent } from '../../git/send-objects.ts';
import { shallowCommits, unshallow } from '../../git/shallow.ts';
import { defaultRef, gitRefs, warnOfForks } from '../../session/git-refs.ts';
import type { Session } from '../../session/session.ts';
import { mustBeWriter, warnIfRemoved, warnIfSucceeded } from '../../session/standing.ts';
import type { Project } from '../../store/project.ts';
import { PastError } from '../../system/past-error.ts';
import { count } from '../../system/phrases.ts';
import { fetchProject, parseRemote } from '../hosts/fetch-project.ts';
import {
  CHANGED_MEANWHILE,
  NOT_FAST_FORWARD,
  type RefOutcome,
  type RefUpdate,
  TAG_EXISTS,
} from './judge-update.ts';
import { takeFromGit } from './take-from-git.ts';

export interface Remote {
  url: string;
  /** What Git puts before this remote's branch names, such as `origin/`. */
  prefix: string;
}

export interface LocalRepository {
  gitDirectory: string;
  objectDirectory: string;
}

/** `shared` is the value of `core.sharedRepository`. */
type WritableRepository = LocalRepository & { shared?: string };

interface Questions {
  list: { forPush: boolean };
  /** `tips` is what the repository's refs point to. `deepen` asks for what a shallow one lacks. */
  fetch: WritableRepository & { ids: GitId[]; tips: GitId[]; deepen: boolean };
  unshallow: WritableRepository & { whole: GitId[] };
  push: LocalRepository & { updates: RefUpdate[]; dryRun: boolean; atomic: boolean };
}

export interface RemoteAnswers {
  /** `peeled` is the commit of an annotated tag. */
  list: { refs: { ref: string; id: GitId; peeled?: GitId }[]; head?: string; unpublished: boolean };
  /** `whole` is the shallow commits whose history is now all there. */
  fetch: Sent & { whole: GitId[] };
  unshallow: null;
  /** `error` is in the words that Git knows, where it has any. */
  push: { refs: { ref: string; error?: string }[]; versions: number; unpublished: boolean };
}

export type Question<T extends keyof Questions = keyof Questions> = {
  [K in T]: { type: K } & Questions[K];
}[T];

export async function answerHelper(session: Session, request: Remote & Question) {
  if (request.type === 'list') return list(session, request);
  if (request.type === 'unshallow') return markWhole(session, request);
  const project = session.home.store.project((await parseRemote(session, request.url)).project);
  if (!project) {
    const hint = 'run the command again';
    throw new PastError(
      'usage',
      'unknown-project',
      'this computer does not have that project',
      hint,
    );
  }
  return ObjectStore.using(request.objectDirectory, async (objects) => {
    const history = await GitHistory.open(project, session.reporter);
    if (request.type === 'push') return push(session, history, objects, request);
    return fetch(session, history, objects, request);
  });
}

async function list(
  session: Session,
  request: Remote & Question<'list'>,
): Promise<RemoteAnswers['list']> {
  const project = await fetchProject(session, await parseRemote(session, request.url));
  if (request.forPush) mustBeWriter(project);
  warnIfRemoved(session, project);
  warnIfSucceeded(session, project);
  const history = await GitHistory.open(project, session.reporter);
  const refs = await gitRefs(history);
  await history.save();
  if (!request.forPush) warnOfForks(history, refs, request.prefix);
  return {
    refs: refs.map(({ ref, id, tags, version }) => ({
      ref,
      id,
      peeled: tags.length > 0 ? history.commitId(version) : undefined,
    })),
    head: defaultRef(refs)?.ref,
    unpublished: await hasOutbox(project),
  };
}

async function fetch(
  session: Session,
  history: GitHistory,
  objects: ObjectStore,
  request: Question<'fetch'>,
): Promise<RemoteAnswers['fetch']> {
  const refs = new Map((await gitRefs(history)).map((ref) => [ref.id, ref]));
  // A branch may have moved on since it was listed, and a closed head can be asked for by its id.
  const wanted = request.ids.map((id) => {
    const [version] = history.versionsOf(id);
    const found = version ? { version, tags: [] } : refs.get(id);
    if (found) return found;
    const hint = 'run `git ls-remote` to see what it has';
    throw new PastError('usage', 'unknown-revision', `the project has no Git commit ${id}`, hint);
  });
  const shallow = shallowCommits(request.gitDirectory);
  const whole = request.deepen
    ? [...shallow].filter((id) => history.versionsOf(id).length > 0)
    : [];
  const behind = whole
    .flatMap((id) => history.versionsOf(id))
    .flatMap((version) => history.predecessors(version))
    .map((version) => ({ version, tags: [] }));
  const receiver = { objects, files: filesOf(session, request), tips: request.tips, shallow };
  return { ...(await sendObjects(history, receiver, [...wanted, ...behind])), whole };
}

/** A step of its own, since Git may first inspect the pack and have it removed. */
async function markWhole(
  session: Session,
  request: Question<'unshallow'>,
): Promise<RemoteAnswers['unshallow']> {
  try {
    await unshallow(filesOf(session, request), request.gitDirectory, request.whole);
    return null;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new PastError('act', 'git-failed', error.message, 'then fetch again');
  }
}

function filesOf({ home, umask }: Session, { shared }: WritableRepository): GitFiles {
  return new GitFiles(home.world.disk, umask, shared);
}

async function push(
  session: Session,
  history: GitHistory,
  objects: ObjectStore,
  request: Remote & Question<'push'>,
): Promise<RemoteAnswers['push']> {
  const { refs, versions } = await takeFromGit(session, history, { ...request, objects });
  const now = await gitRefs(history);
  warnOfForks(history, now, request.prefix);
  const forced = refs.filter(({ status }) => status === 'forced').length;
  if (forced > 0 && !request.dryRun) {
    session.reporter.warn(
      `closed ${count(forced, 'old head')}, but every version stays in the project`,
      '`past log --all` lists them',
    );
  }
  const inGitWords = ({ ref, ...outcome }: { ref: string } & RefOutcome) => {
    const reason =
      outcome.status === 'behind' ? NOT_FAST_FORWARD : 'reason' in outcome && outcome.reason;
    if (reason === CHANGED_MEANWHILE) return 'fetch first';
    if (
      reason === TAG_EXISTS &&
      !request.updates.some((one) => one.ref === ref && (one.force || !one.id))
    )
      return 'already exists';
    if (reason !== NOT_FAST_FORWARD) return reason || undefined;
    const theirs = now.find((one) => one.ref === ref);
    return theirs && objects.has(theirs.id) ? 'non-fast forward' : 'fetch first';
  };
  return {
    refs: refs.map((outcome) => ({ ref: outcome.ref, error: inGitWords(outcome) })),
    versions,
    unpublished: await hasOutbox(history.project),
  };
}

async function hasOutbox(project: Project): Promise<boolean> {
  return (await project.tables.outbox.keys()).length > 0;
}
