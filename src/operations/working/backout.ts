import { PastError } from '../../system/past-error.ts';
import { applyChanges } from './apply-change.ts';
import { revisionIn, workingVersion } from '../../session/locate-file.ts';
import { refOf } from '../../session/names.ts';
import { inWorkdir, type Session } from '../../session/session.ts';

/** Merges the reverse of a version into the working files. A merge is reversed towards its parent. */
export function backout(session: Session, revision: string) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { id } = await revisionIn(working, revision);
    const version = refOf(project, id);
    const own = [workingVersion(working), ...workdir.now.merging];
    if (!own.some((one) => project.tree.isAncestor(id, one))) {
      const message = `${version.name} is not in this working directory's history`;
      const hint = 'run `past update` first, or name a version from `past log`';
      throw new PastError('usage', 'not-an-ancestor', message, hint);
    }

    const change = {
      from: id,
      to: project.tree.version(id).parent,
      label: `before ${version.name}`,
    };
    const result = await applyChanges(working, 'backout', [change]);
    if (result) return { backedOut: version, ...result.moved };
    const message = `nothing of ${version.name} is left to back out`;
    const hint = `\`past show ${version.name}\` shows what it changed`;
    throw new PastError('act', 'nothing-to-back-out', message, hint);
  });
}
