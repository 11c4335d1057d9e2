// What this computer's key may do in a project, and how that is put to its user.

import { PastError } from '../system/past-error.ts';
import { formatKey, formatProject } from '../format/text-forms.ts';
import type { Project } from '../store/project.ts';
import { isShutOut } from '../sync/roster-memory.ts';
import { computerName } from './names.ts';
import type { Session } from './session.ts';

export type Standing = 'writer' | 'reader' | 'removed' | 'stranger';

export function standingIn(project: Project): Standing {
  const member = project.membership().own;
  if (!member) return 'stranger';
  return member.removed || isShutOut(project) ? 'removed' : member.role;
}

/** What the administrator runs to let this computer commit. Null if it can, or never again can. */
function admittingCommand(project: Project): string | null {
  if (['writer', 'removed'].includes(standingIn(project))) return null;
  const { own, key } = project.membership();
  return `past member add ${own?.name ?? 'YOURNAME'} ${formatKey(key)}`;
}

/** Why this computer cannot change the project. Null if it can. */
export function refusalToWrite(project: Project): PastError | null {
  const standing = standingIn(project);
  if (standing === 'writer') return null;
  const [admin, name] = [project.roster.admin, project.membership().key].map((key) =>
    computerName(project, key),
  );
  const message = {
    removed: `${name} was removed from this project, so this computer can no longer change it`,
    reader: `${name} is a read-only member, so this computer can read the project but not change it`,
    stranger:
      "this computer's key is not a member of the project, so it can read but not change it",
  }[standing];
  const command = admittingCommand(project);
  const hint = command
    ? `ask ${admin} to run \`${command}\`, then try again`
    : `a removal is final for this key; to come back, set PAST_HOME to a new folder, and ask ${admin} for a code from \`past invite\` or send them what \`past whoami\` prints`;
  return new PastError('trust', 'not-a-member', message, hint);
}

export function mustBeWriter(project: Project): void {
  const refusal = refusalToWrite(project);
  if (refusal) throw refusal;
}

/** How the outbox gets to the others. Hosts take it only from a writer. */
export function publishingCommand(standing: Standing, hosts: number): string {
  if (standing !== 'writer') return 'past bundle create FILE';
  return hosts > 0 ? 'past sync' : 'past share';
}

/** For commands that work regardless. */
export function warnIfRemoved({ reporter }: Pick<Session, 'reporter'>, project: Project): void {
  const refusal = standingIn(project) === 'removed' && refusalToWrite(project);
  if (refusal) reporter.warn(refusal.message, refusal.hint);
}

/** `past admin succeed` moves only the working directory that it is run in. */
export function warnIfSucceeded({ reporter }: Session, project: Project): void {
  const successor = project.tables.successor.get();
  if (!successor) return;
  reporter.warn(
    `this project was succeeded by ${formatProject(successor)}, whose members do not see what is committed here`,
    'run `past admin succeed` to move this working directory there; a Git clone needs the new URL',
  );
}
