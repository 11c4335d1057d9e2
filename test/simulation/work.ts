// What a member does at the keyboard, through the real operations and in a real working directory.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode } from '../../src/system/past-error.ts';
import { DEFAULT_BRANCH } from '../../src/core/version.ts';
import { commit } from '../../src/operations/working/commit.ts';
import { abortMerge, merge } from '../../src/operations/working/merge.ts';
import { runOperation, type Session, workdirContextOf } from '../../src/session/session.ts';
import { resolve } from '../../src/operations/working/resolve.ts';
import { update } from '../../src/operations/working/update.ts';
import type { Project } from '../../src/store/project.ts';
import { isWorkdir, Workdir } from '../../src/workdir/workdir.ts';

/** A member may start before there is anything to check out, so this makes what `past init` does. */
async function makeWorkdir(session: Session, project: Project) {
  const context = workdirContextOf(session);
  await Workdir.makeMeta(session.cwd, context);
  const start = { branch: DEFAULT_BRANCH, subdirectory: null };
  const workdir = Workdir.blank(session.cwd, project, context, start);
  await workdir.save(workdir.state);
}

const except = (code: string) => (error: unknown) => {
  if (errorCode(error) !== code) throw error;
};

/** Gets to a head and merges the others in. Only the first command asks the hosts for news. */
async function joinHeads(session: Session, { tree }: Project) {
  const local = { ...session, offline: true };
  let result = await update(session, { paths: [] }).catch(except('forked'));
  if (!result) {
    await abortMerge(local).catch(except('no-merge'));
    result = await update(local, { paths: [], revision: tree.heads(DEFAULT_BRANCH)[0] });
  }
  // A merge that was never committed may have brought a file that has been changed since.
  if (result.conflicts.length > 0) await resolve(local, { paths: [], side: 'theirs' });
  if (!result.forked) return;
  for (const revision of tree.heads(DEFAULT_BRANCH))
    await merge(local, { revision }).catch(except('nothing-to-merge'));
}

/** Commits a new file on top of every head. Throws if the heads move meanwhile. */
export async function addFile(session: Session, project: Project, name: string, data: Uint8Array) {
  if (!isWorkdir(session.cwd)) await makeWorkdir(session, project);
  await runOperation(session, () => joinHeads(session, project));
  writeFileSync(join(session.cwd, name), data);
  return runOperation(session, () => commit(session, 'Work', { paths: [], all: true }));
}
