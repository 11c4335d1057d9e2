import { formatKey } from '../format/text-forms.ts';
import { findTop, projectAt } from '../workdir/workdir.ts';
import type { Session } from './shared/session.ts';

/** This computer's key and, inside a project that it is a member of, its name there. */
export function whoami({ home, cwd }: Session) {
  const { key } = home.identity;
  const top = findTop(cwd);
  const project = top ? home.store.project(projectAt(top)) : undefined;
  const member = project?.members.get(key);
  const name = member && !member.removed ? member.name : null;
  return {
    key: formatKey(key),
    name,
    admin: project?.roster.admin === key,
    /** What the administrator must run to let this computer commit. */
    command: name ? null : `past member add NAME ${formatKey(key)}`,
  };
}
