import { PastError } from '../../system/past-error.ts';
import { applyChange } from './apply-change.ts';
import { revisionIn } from '../../session/locate-file.ts';
import { refOf } from '../../session/names.ts';
import { inWorkdir, type Session } from '../../session/session.ts';

/** Merges what one version changed from its parent into the working files, and nothing else. */
export function cherryPick(session: Session, revision: string) {
  return inWorkdir(session, async (working) => {
    const { project } = working;
    const { id } = await revisionIn(working, revision);
    const version = refOf(project, id);
    const change = { from: project.tree.version(id).parent, to: id };
    const moved = await applyChange(working, 'cherry-pick', change, version.name);
    if (moved) return { picked: version, ...moved };
    const message = `the files here already have all that ${version.name} changed`;
    const hint = `\`past show ${version.name}\` shows what that is`;
    throw new PastError('act', 'nothing-to-pick', message, hint);
  });
}
