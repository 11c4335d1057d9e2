import { PastError } from '../core/past-error.ts';
import { formatUrl } from '../format/text-forms.ts';
import type { Project } from '../store/project.ts';
import { currentProject, type Session } from './shared/session.ts';

/** Any one contact leads to all the hosts, so a few are enough. */
const MAX_CONTACTS = 8;

export function urlOf({ id, roster }: Project): string {
  const contacts = roster.hosts.flatMap(({ contact }) => contact ?? []).slice(0, MAX_CONTACTS);
  if (contacts.length > 0) return formatUrl({ contacts, project: id });
  const hint = 'run `past share` to host it on this computer, or `past host add HOST`';
  throw new PastError(
    'act',
    'no-hosts',
    'the project has no URL, because it has no host with an address',
    hint,
  );
}

export function url(session: Session): { url: string } {
  return { url: urlOf(currentProject(session)) };
}
