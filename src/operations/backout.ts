import { PastError } from '../core/past-error.ts';
import { workingFiles } from '../workdir/working-files.ts';
import { mustHaveNoConflicts } from './shared/changes.ts';
import { workingVersion } from './shared/locate-file.ts';
import { mergedSituation, moveAndReport } from './shared/merge-in.ts';
import { refOf } from './shared/names.ts';
import { resolveRevision } from './shared/resolve-revision.ts';
import { inWorkdir, type Session } from './shared/session.ts';

/** Merges the reverse of a version into the working files. A merge is reversed towards its parent. */
export function backout(session: Session, revision: string) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    mustHaveNoConflicts(workdir.now);
    const { id } = await resolveRevision(project, revision);
    const version = refOf(project, id);
    if (
      ![workingVersion(working), ...workdir.now.merging].some((own) =>
        project.tree.isAncestor(id, own),
      )
    ) {
      const message = `${version.name} is not in this working directory's history`;
      throw new PastError(
        'usage',
        'not-an-ancestor',
        message,
        'run `past update` first, or name a version from `past log`',
      );
    }

    const files = await workingFiles(workdir);
    const base = workdir.part(project.snapshotOf(id));
    const theirs = workdir.part(project.snapshotOf(project.tree.version(id).parent));
    const labels = { mine: 'local', theirs: `before ${version.name}` };
    const to = mergedSituation(workdir, files, labels, base, theirs);
    if (to.tracked === files.current && to.conflicts.length === 0) {
      const message = `nothing of ${version.name} is left to back out`;
      throw new PastError(
        'act',
        'nothing-to-back-out',
        message,
        `\`past show ${version.name}\` shows what it changed`,
      );
    }
    return {
      backedOut: version,
      ...(await moveAndReport(workdir, files, { command: 'backout', to })),
    };
  });
}
