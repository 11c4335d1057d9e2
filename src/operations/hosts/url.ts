import { PastError } from '../../system/past-error.ts';
import { ContactBook } from '../../transport/contact-book.ts';
import { formatUrl, uniqueContacts } from '../../format/text-forms.ts';
import type { Project } from '../../store/project.ts';
import type { Home } from '../../session/home.ts';
import { currentProject, type Session } from '../../session/session.ts';

/** Any one contact leads to all the hosts, so a few are enough. */
const MAX_CONTACTS = 8;

/** If every host is behind NAT, the URL names the DHT that this computer has joined. */
export function urlOf(home: Home, { id, roster }: Project): string {
  const book = new ContactBook(home.world.disk, home.directory);
  const listed = roster.hosts.flatMap(({ contact }) => contact ?? []);
  const contacts = listed.length > 0 || roster.hosts.length === 0 ? listed : book.joined;
  if (contacts.length > 0) {
    return formatUrl({ contacts: uniqueContacts(contacts).slice(0, MAX_CONTACTS), project: id });
  }
  throw new PastError(
    'act',
    'no-hosts',
    'the project has no URL, because it has no host with an address',
    roster.hosts.length === 0
      ? 'run `past share` to host it on this computer, or `past host add HOST`'
      : 'run `upd start --join CONTACT`, with the contact that its hosts have joined',
  );
}

export function url(session: Session): { url: string } {
  return { url: urlOf(session.home, currentProject(session)) };
}
