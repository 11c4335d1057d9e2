import type { Item } from '../../core/snapshot.ts';
import { versionIn } from '../../session/locate-file.ts';
import { refOf } from '../../session/names.ts';
import { type Pathspec, pathspec } from '../../session/pathspec.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import { kindOf } from '../../workdir/read-file.ts';
import { chosenFiles, inGitOrder } from './chosen-files.ts';
import { onlyRevision, type Operands, revisionsFirst } from './revisions-first.ts';
import { listIgnored, searchUntracked } from './untracked.ts';

export interface LsOptions {
  others?: boolean;
  ignored?: boolean;
}

/** Lists the tracked files, those of a version, or those that are untracked or ignored. */
export function ls(session: Session, operands: Operands, { others, ignored }: LsOptions) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { revisions, paths } = await revisionsFirst(working, operands);
    const revision = onlyRevision(revisions, 'ls');
    const chosen = pathspec(working, paths);
    if (others || ignored) {
      if (revision === undefined)
        return { version: null, files: await untracked(working, chosen, ignored) };
      const message = 'a version has no untracked or ignored files';
      throw new PastError('usage', 'wrong-call', message, 'leave out the version, or the flag');
    }
    const id = revision === undefined ? null : await versionIn(working, revision);
    const snapshot = id ? workdir.part(project.snapshotOf(id)) : workdir.now.tracked;
    const files = chosenFiles(workdir.directories, snapshot, chosen);
    return {
      version: id && refOf(project, id),
      files: files.map(({ path, kind }) => ({ path, kind })),
    };
  });
}

async function untracked(working: Working, chosen: Pathspec, ignored = false) {
  const paths = ignored
    ? (await listIgnored(working, chosen.roots)).map((path) => path.replace(/\/$/, ''))
    : (await searchUntracked(working, { paths: chosen.roots })).paths;
  const files: { path: string; kind: Item['kind'] }[] = [];
  for (const path of paths) {
    const stats = chosen.has(path) && working.workdir.folder.stat(path);
    const kind = stats && kindOf(stats);
    if (kind) files.push({ path, kind });
  }
  return inGitOrder(files);
}
