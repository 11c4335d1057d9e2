// What `git-remote-past` asks of the store. Each request holds it only for as long as it runs.

import type { Limit } from '../../git/cut-history.ts';
import { GitFiles, Refusal } from '../../git/git-files.ts';
import { GitHistory } from '../../git/git-history.ts';
import { ObjectStore } from '../../git/object-store.ts';
import type { GitId } from '../../git/objects.ts';
import { type SentHistory, sendHistory } from '../../git/send-history.ts';
import { changeShallow, type ShallowChange } from '../../git/shallow.ts';
import { branchRefs, defaultRef, gitRefs, refNamed, warnOfForks } from '../../session/git-refs.ts';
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
import { listedTags } from './listed-tags.ts';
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
  /** `depth` is how many commits Git will fetch from each ref, if it has said. */
  list: { forPush: boolean; depth?: number };
  /** `tips` is what the repository's refs point to, the newest commits first. */
  fetch: WritableRepository & {
    ids: GitId[];
    tips: GitId[];
    limit?: Limit<string>;
    followTags: boolean;
  };
  /** A commit in `add` that the repository lacks is taken off the list instead. */
  shallow: WritableRepository & ShallowChange;
  push: LocalRepository & { updates: RefUpdate[]; dryRun: boolean; atomic: boolean };
}

export interface RemoteAnswers {
  /** `peeled` is the commit of an annotated tag. */
  list: { refs: { ref: string; id: GitId; peeled?: GitId }[]; head?: string; unpublished: boolean };
  fetch: SentHistory;
  shallow: null;
  /** `error` is in the words that Git knows, where it has any. */
  push: { refs: { ref: string; error?: string }[]; versions: number; unpublished: boolean };
}

export type Question<T extends keyof Questions = keyof Questions> = {
  [K in T]: { type: K } & Questions[K];
}[T];

export async function answerHelper(session: Session, request: Remote & Question) {
  if (request.type === 'list') return list(session, request);
  if (request.type === 'shallow') return settleShallow(session, request).catch(explainLock);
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
    return fetch(session, history, objects, request).catch(explainLock);
  });
}

async function list(
  session: Session,
  request: Remote & Question<'list'>,
): Promise<RemoteAnswers['list']> {
  const project = await fetchProject(session, await parseRemote(session, request.url), request);
  if (request.forPush) mustBeWriter(project);
  warnIfRemoved(session, project);
  warnIfSucceeded(session, project);
  const history = await GitHistory.open(project, session.reporter);
  const branches = await branchRefs(history);
  const tags = await listedTags(history);
  await history.save();
  if (!request.forPush) warnOfForks(history, branches, request.prefix);
  return {
    refs: [...branches.map(({ ref, id }) => ({ ref, id })), ...tags],
    head: defaultRef(branches)?.ref,
    unpublished: await hasOutbox(project),
  };
}

async function fetch(
  session: Session,
  history: GitHistory,
  objects: ObjectStore,
  request: Question<'fetch'>,
): Promise<RemoteAnswers['fetch']> {
  const refs = await gitRefs(history);
  const byId = new Map(refs.map((ref) => [ref.id, ref]));
  // A branch may have moved on since it was listed, and a closed head can be asked for by its id.
  const wanted = request.ids.map((id) => {
    const found =
      byId.get(id) ?? history.versionsOf(id).map((version) => ({ version, tags: [] }))[0];
    if (found) return found;
    const { isShallow, tables } = history.project;
    if (isShallow) throw tables.absent(`Git commit ${id}`, 'more');
    const hint = 'run `git ls-remote` to see what it has';
    throw new PastError('usage', 'unknown-revision', `the project has no Git commit ${id}`, hint);
  });
  const { gitDirectory, tips, limit, followTags } = request;
  const versionNamed = (name: string) => refNamed(refs, name).version;
  return sendHistory(
    history,
    { gitDirectory, objects, files: filesOf(session, request), tips },
    {
      wanted,
      following: followTags ? refs : [],
      limit:
        limit?.type === 'range' ? { ...limit, exclude: limit.exclude.map(versionNamed) } : limit,
    },
  );
}

/** A step of its own, since Git may first inspect the pack and have it removed. */
function settleShallow(
  session: Session,
  request: Question<'shallow'>,
): Promise<RemoteAnswers['shallow']> {
  return ObjectStore.using(request.objectDirectory, async (objects) => {
    const { add, gitDirectory } = request;
    const remove = [...request.remove, ...add.filter((id) => !objects.has(id))];
    await changeShallow(filesOf(session, request), gitDirectory, { add, remove });
    return null;
  });
}

function explainLock(error: unknown): never {
  if (!(error instanceof Refusal)) throw error;
  throw new PastError('act', 'git-failed', error.message, 'then fetch again');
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
  const now = await branchRefs(history);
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
