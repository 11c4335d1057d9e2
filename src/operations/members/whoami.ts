import { formatKey } from '../../format/text-forms.ts';
import { findTop, projectAt } from '../../workdir/workdir.ts';
import { memberName } from '../../session/names.ts';
import type { Session } from '../../session/session.ts';
import { standingIn, warnIfRemoved } from '../../session/standing.ts';

/** This computer's key and, inside a project that it is a member of, its name there. */
export function whoami({ home, cwd, reporter }: Session) {
  const { key } = home.identity;
  const top = findTop(cwd);
  const project = top ? home.store.project(projectAt(top)) : undefined;
  const standing = project ? standingIn(project) : 'stranger';
  const member = ['writer', 'reader'].includes(standing) ? project?.members.get(key) : undefined;
  if (project) warnIfRemoved({ reporter }, project);
  return {
    key: formatKey(key),
    name: project && member ? memberName(project, key) : null,
    admin: project?.roster.admin === key,
    readOnly: standing === 'reader',
    removed: standing === 'removed',
    /** What the administrator must run to make this computer a member. */
    command: standing === 'stranger' ? `past member add NAME ${formatKey(key)}` : null,
  };
}
