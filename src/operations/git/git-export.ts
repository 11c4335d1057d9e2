import { readdirSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { GitHistory } from '../../git/git-history.ts';
import { ObjectStore } from '../../git/object-store.ts';
import type { GitId } from '../../git/objects.ts';
import { RefMover } from '../../git/ref-mover.ts';
import { RefNames } from '../../git/ref-names.ts';
import { Repository } from '../../git/repository.ts';
import { sendObjects } from '../../git/send-objects.ts';
import { shallowCommits } from '../../git/shallow.ts';
import {
  defaultRef,
  type GitRef,
  gitRefs,
  HEADS,
  TAGS,
  warnOfForks,
} from '../../session/git-refs.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import { GitSettings } from '../../workdir/git-settings.ts';
import { realPath } from '../../workdir/real-path.ts';
import { NOT_FAST_FORWARD, type RefOutcome } from './judge-update.ts';

/** Where a branch goes if it cannot take its own name, so that Git can still merge it. */
const ASIDE = 'refs/remotes/past/';

/** Writes the project's branches and tags into a new or existing Git repository. */
export async function gitExport(session: Session, typed: string, options: { force?: boolean }) {
  const history = await GitHistory.open(currentProject(session), session.reporter);
  const refs = await gitRefs(history);
  await history.save();
  const path = realPath(resolve(session.cwd, typed));
  const repository = await openOrCreate(session, path, typed);
  const { gitDirectory: common, ownDirectory: own, workTree: top } = repository;
  const settings = new GitSettings(session.env, { top: top ?? own, own, common });
  const { clock } = session.home.world;
  const files = repository.files(settings.get('core.sharedrepository'));

  return ObjectStore.using(repository.objectDirectory, async (objects) => {
    const theirs = new Map([...(await repository.refs(HEADS)), ...(await repository.refs(TAGS))]);
    const [tips, shallow] = [await repository.tips(), shallowCommits(common)];
    const { commits } = await sendObjects(history, { objects, files, tips, shallow }, refs);

    const mover = new RefMover(repository, settings, files, objects, session.reporter, clock);
    const start = defaultRef(refs);
    const unborn = ![...theirs.keys()].some((ref) => ref.startsWith(HEADS));
    if (start && unborn && !refs.some(({ ref }) => ref === repository.head))
      await mover.setHead(start.ref);

    const names = new RefNames(theirs.keys());
    const aside = await repository.refs(ASIDE);
    const asideNames = new RefNames(aside.keys());
    const outcomes: ({ ref: string } & RefOutcome)[] = [];
    for (const ours of refs) {
      const { ref, id } = ours;
      let outcome = judge(history, ours, theirs.get(ref), names, options.force === true);
      if (outcome.status !== 'unchanged' && outcome.status !== 'rejected') {
        const reason = await mover.move(ref, theirs.get(ref), id);
        if (reason) outcome = { status: 'rejected', reason };
      }
      if (outcome.status === 'rejected' && ours.branch !== null) {
        const other = ASIDE + ref.slice(HEADS.length);
        if (aside.has(other) ? aside.get(other) !== id : asideNames.take(other))
          await mover.move(other, aside.get(other), id);
      }
      outcomes.push({ ref, ...outcome });
    }
    warnOfForks(history, refs, '');
    return { repository: path, commits, refs: outcomes };
  });
}

async function openOrCreate(session: Session, path: string, typed: string): Promise<Repository> {
  const writer = { disk: session.home.world.disk, umask: session.umask };
  const existing = await Repository.open(path, writer);
  if (existing) return existing;
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats || (stats.isDirectory() && readdirSync(path).length === 0)) {
    return Repository.create(path, writer);
  }
  const message = `${typed} is neither a Git repository nor an empty folder`;
  throw new PastError(
    'usage',
    'not-a-repository',
    message,
    'name a new folder, or run `git init` there',
  );
}

function judge(
  history: GitHistory,
  { ref, id, version, branch }: GitRef,
  old: GitId | undefined,
  names: RefNames,
  force: boolean,
): RefOutcome {
  if (old === id) return { status: 'unchanged' };
  if (!old) {
    const reason = 'its name clashes with a ref in the repository';
    return names.take(ref) ? { status: 'created' } : { status: 'rejected', reason };
  }
  const { tree } = history.project;
  if (branch !== null && history.versionsOf(old).some((same) => tree.isAncestor(same, version))) {
    return { status: 'updated' };
  }
  if (force) return { status: 'forced' };
  const reason = branch === null ? 'the repository has another tag of that name' : NOT_FAST_FORWARD;
  return { status: 'rejected', reason };
}
