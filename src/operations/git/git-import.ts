import { resolve } from 'node:path';
import type { VersionId } from '../../core/ids.ts';
import { GitHistory } from '../../git/git-history.ts';
import { ObjectStore } from '../../git/object-store.ts';
import type { GitId } from '../../git/objects.ts';
import { Repository } from '../../git/repository.ts';
import { branchRefs, defaultRef, HEADS, TAGS } from '../../session/git-refs.ts';
import { allTips } from '../../session/labels.ts';
import { refOf } from '../../session/names.ts';
import { catchUp } from '../../session/reach-hosts.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import { keepGitSettings } from '../../workdir/line-end-rules.ts';
import { realPath } from '../../workdir/real-path.ts';
import { moveToVersion } from '../working/move-to-version.ts';
import { takeFromGit } from './take-from-git.ts';

export interface GitImportOptions {
  repository: string;
  /** Branches and tags. All of them if there are none here. */
  names: string[];
  force?: boolean;
}

/** Brings a local Git repository's branches and tags into the project, as a push would. */
export function gitImport(session: Session, options: GitImportOptions) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const writer = { disk: session.home.world.disk, umask: session.umask };
    const path = realPath(resolve(session.cwd, options.repository));
    const repository = await Repository.open(path, writer);
    if (!repository) {
      const hint =
        'name the folder that holds .git, or a bare repository; clone a remote one first';
      const message = `${options.repository} is not a Git repository`;
      throw new PastError('usage', 'not-a-repository', message, hint);
    }
    const all = new Map([...(await repository.refs(HEADS)), ...(await repository.refs(TAGS))]);
    const force = options.force === true;
    const updates = chosen(all, options).map(([ref, id]) => ({ ref, id, force }));

    await catchUp(session, project);
    const history = await GitHistory.open(project, session.reporter);
    await history.cover(await allTips(project));
    const { gitDirectory } = repository;
    const taken = await ObjectStore.using(repository.objectDirectory, (objects) =>
      takeFromGit(session, history, { objects, gitDirectory, updates, keepClosed: true }),
    );

    if (repository.workTree === workdir.top) await keepGitSettings(workdir);
    const refs = await branchRefs(history);
    const current = refs.find(({ ref }) => ref === repository.head);
    const start = current ?? defaultRef(refs);
    if (start?.branch && workdir.now.version === null) {
      const [own] = current ? history.versionsOf(all.get(current.ref) ?? current.id) : [];
      const inPlace = repository.workTree === workdir.top ? own : undefined;
      await startAt(working, start.branch, inPlace ?? start.version, inPlace !== undefined);
    }
    const { branch, version } = workdir.now;
    return {
      ...taken,
      published: taken.published ?? (await project.tables.outbox.keys()).length === 0,
      branch,
      version: version && refOf(project, version),
      upToDate: project.tree.heads(branch).every((head) => head === version),
    };
  });
}

function chosen(all: Map<string, GitId>, { names, repository }: GitImportOptions) {
  const forms = (name: string) => [name, HEADS + name, TAGS + name];
  const unknown = names.find((name) => !forms(name).some((ref) => all.has(ref)));
  if (unknown !== undefined || all.size === 0) {
    const what = unknown === undefined ? 'commits' : `branch or tag named '${unknown}'`;
    const hint = 'run `git branch` there: only local branches and tags are imported';
    throw new PastError('usage', 'unknown-git-ref', `${repository} has no ${what}`, hint);
  }
  const wanted = new Set(names.flatMap(forms));
  return [...all].filter(([ref]) => names.length === 0 || wanted.has(ref));
}

/** Gives a new working directory its first version. In Git's own work tree no file is touched. */
async function startAt(working: Working, branch: string, version: VersionId, inPlace: boolean) {
  const { workdir, session } = working;
  const { state, now } = workdir;
  if (now.tracked !== workdir.directories.empty) return;
  if (inPlace) {
    const tracked = workdir.baseline({ version, pins: [] });
    return workdir.save({ ...state, now: { ...now, branch, version, tracked } });
  }
  try {
    await moveToVersion(working, { branch, version, pins: [] }, 'git import');
  } catch (error) {
    if (!(error instanceof PastError)) throw error;
    session.reporter.warn(error.message, `put that right, then run \`past update -r ${branch}\``);
  }
}
