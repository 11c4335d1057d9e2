import { existsSync } from 'node:fs';
import { beyond } from '../../core/ancestry.ts';
import type { VersionId } from '../../core/ids.ts';
import { READ_LIMITS } from '../../format/limits.ts';
import { readBounded } from '../../format/read-bounded.ts';
import { namesOf, refOf } from '../../session/names.ts';
import { rangeIn } from '../../session/resolve-range.ts';
import { splitRange } from '../../session/resolve-revision.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { describeVersion } from '../history/version-info.ts';
import { applyChanges } from './apply-change.ts';

const SUGGESTION_FILE = 'PICKED_MESSAGE';

/** Merges what each version changed from its parent into the working files. A conflict stops it there. */
export function cherryPick(session: Session, revisions: string[]) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const ids = [
      ...new Set((await Promise.all(revisions.map((one) => versionsIn(working, one)))).flat()),
    ];
    const changes = ids.map((id) => ({
      from: project.tree.version(id).parent,
      to: id,
      label: refOf(project, id).name,
    }));
    const earlier = suggestedMessage(workdir);
    const result = await applyChanges(working, 'cherry-pick', changes);
    const picked = ids.slice(0, result?.applied).map((id) => refOf(project, id));
    const last = picked.at(-1);
    if (!result || !last) {
      const message = `the files here already have all that ${namesOf(project, ids) || 'those versions'} changed`;
      const hint = `\`past show ${last?.name ?? 'REV'}\` shows what that is`;
      throw new PastError('act', 'nothing-to-pick', message, hint);
    }
    const messages = picked.map(({ id, name }) => {
      const { message } = describeVersion(project, id);
      return project.isDraft(id) ? message : `${message.trimEnd()}\n\nCherry-picked from ${name}.`;
    });
    const message = [earlier || [], messages].flat().join('\n\n');
    const options = { mode: 0o600, durable: false, scratch: workdir.scratch };
    await session.home.world.disk.replaceFile(
      workdir.metaFile(SUGGESTION_FILE),
      Buffer.from(message),
      options,
    );
    const left = ids.slice(result.applied).map((id) => refOf(project, id));
    return { picked: last, versions: picked, left, message, ...result.moved };
  });
}

/** Oldest first. A range leaves its merges out, since it has what they merged. */
async function versionsIn(working: Working, typed: string): Promise<VersionId[]> {
  const { tree } = working.project;
  const { tips, excluded } = await rangeIn(working, typed);
  if (!splitRange(typed)) return tips;
  return beyond(tree, tips, excluded).filter((id) => tree.version(id).supersedes.length === 0);
}

/** The messages of what was picked since the last commit, or the empty string. */
export function suggestedMessage(workdir: Workdir): string {
  const { state, now } = workdir;
  const file = workdir.metaFile(SUGGESTION_FILE);
  const isPicked = state.undo.some(
    ({ step }) => step.command === 'cherry-pick' && step.after.version === now.version,
  );
  return isPicked && existsSync(file) ? readBounded(file, READ_LIMITS.workdirFile).toString() : '';
}
