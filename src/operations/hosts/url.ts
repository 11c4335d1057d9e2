import type { Contact } from '../../core/roster.ts';
import {
  formatContact,
  formatProject,
  formatUrl,
  uniqueContacts,
} from '../../format/text-forms.ts';
import { failWithoutMajority, hostName, warnOfSilence } from '../../session/reach-hosts.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { formatPlace } from '../../storage/places.ts';
import type { Project } from '../../store/project.ts';
import { PastError } from '../../system/past-error.ts';
import { scopeOf } from '../../transport/address-scope.ts';
import { ContactBook } from '../../transport/contact-book.ts';
import { greetHosts } from './greet-hosts.ts';
import { locateHost } from './locate-host.ts';

/** Any one contact leads to all the hosts, so a few are enough. */
const MAX_CONTACTS = 8;

export async function url(session: Session) {
  const project = currentProject(session);
  const round = await greetHosts(session, project);
  if (round) failWithoutMajority(session, round);
  const result = await urlOf(session, project);
  if (round?.answers.size === 0) warnOfSilence(session, round, 'this URL does not work now');
  return result;
}

/** If every host is behind NAT, the URL names the DHT that this computer has joined. */
export async function urlOf(session: Session, project: Project) {
  const { home, reporter } = session;
  const { id, roster } = project;
  const located = await Promise.all(
    roster.hosts.map(async (host) => ({ host, ...(await locateHost(session, host)) })),
  );
  for (const { host, gone } of located) {
    if (!gone || scopeOf([gone]) === 'computer') continue;
    const name = hostName(project, { ...host, contact: null });
    const message = `${name} is no longer at ${formatContact(gone)}, so the URL leaves that out`;
    reporter.warn(message, '`past doctor` says how to list it anew');
  }
  // One address of each host comes before a second of any.
  const firsts = located.flatMap(({ contacts }) => contacts.slice(0, 1));
  let contacts: Contact[] = [...firsts, ...located.flatMap((one) => one.contacts)];
  const places = roster.hosts.flatMap(
    ({ storage }) => (storage && home.storage.placeOf(storage)) ?? [],
  );
  // A bucket has the same name on every computer, and a folder does not.
  const place = places.find(({ type }) => type !== 'folder') ?? places[0];
  if (contacts.length === 0 && place) {
    return {
      url: `past::${formatPlace(place)}#${formatProject(id)}`,
      loopback: false,
      lanOnly: false,
    };
  }
  if (contacts.length === 0 && located.length > 0) {
    contacts = new ContactBook(home.world.disk, home.directory).joined;
  }
  if (contacts.length === 0) throw noUrl(session, project);
  contacts = uniqueContacts(contacts).slice(0, MAX_CONTACTS);
  const scope = scopeOf(contacts);
  return {
    url: formatUrl({ contacts, project: id }),
    loopback: scope === 'computer',
    lanOnly: scope === 'lan',
  };
}

function noUrl({ home }: Session, { roster }: Project): PastError {
  const fail = (why: string, hint: string) =>
    new PastError('act', 'no-hosts', `the project has no URL, because ${why}`, hint);
  const place = roster.hosts.some(({ key }) => key === home.identity.key) && home.hostAddress?.();
  if (place && place !== 'behind NAT') {
    return fail(
      'this computer is its host, and no longer has the address that it had',
      'run `upd start`, then `past url` again',
    );
  }
  if (roster.hosts.some(({ storage }) => storage))
    return fail(
      'this computer has not been told where its folder is',
      'run `past sync folder:PATH`',
    );
  return fail(
    'it has no host with an address',
    roster.hosts.length === 0
      ? 'run `past share` to host it on this computer, or `past host add HOST`; `past invite NAME` needs no URL'
      : 'run `upd start --join CONTACT`, with the contact that its hosts have joined',
  );
}
