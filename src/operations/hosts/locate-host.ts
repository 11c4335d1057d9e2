// The roster says where a host was when it was listed. Its card, or this computer itself, knows better.

import type { Contact, Host } from '../../core/roster.ts';
import { formatContact, formatHost, type ListenAddress } from '../../format/text-forms.ts';
import type { Session } from '../../session/session.ts';
import { formatPlace } from '../../storage/places.ts';
import type { Project } from '../../store/project.ts';
import { EVERY_INTERFACE } from '../../transport/claim-port.ts';
import { isOwnAddress } from '../../transport/interfaces.ts';
import { readNetworkSettings } from '../../transport/network-settings.ts';
import { isLoopback, resolveContact } from '../../transport/resolve-contact.ts';

export interface Location {
  /** Where it listens, as far as this computer knows. Empty for a host behind NAT. */
  contacts: Contact[];
  /** The address in the roster, if it is no longer there. */
  gone: Contact | null;
}

/** A host as lists show it. */
export interface HostPlace {
  /** As `past host remove` takes it. */
  host: string;
  kind: 'upd' | 'folder' | 'bucket';
  /** The name of the member's computer that it is, if it is one. */
  member: string | null;
  addresses: string[];
  /** It has left the address in `host`. */
  moved: boolean;
}

export async function describePlace(
  session: Session,
  project: Project,
  host: Host,
): Promise<HostPlace> {
  const { contacts, gone } = await locateHost(session, host);
  const { storage } = host;
  const place = storage && session.home.storage.placeOf(storage);
  return {
    host: place ? formatPlace(place) : formatHost(host),
    kind: !storage ? 'upd' : storage.bucket ? 'bucket' : 'folder',
    member: project.members.get(host.key)?.name ?? null,
    addresses: contacts.map(formatContact),
    moved: gone !== null,
  };
}

export async function locateHost(session: Session, host: Host): Promise<Location> {
  const { home } = session;
  if (host.storage) return { contacts: [], gone: null };
  const place = host.key === home.identity.key ? home.hostAddress?.() : null;
  const contacts = await (place ? ownContacts(session, host, place) : otherContacts(session, host));
  const listed = host.contact;
  return { contacts, gone: listed && !contacts.some((one) => isSame(one, listed)) ? listed : null };
}

/** It looks at the interfaces, since the card is not kept true while `upd` is stopped. */
async function ownContacts(session: Session, host: Host, place: ListenAddress | string) {
  const { home } = session;
  const card = (await home.network()).cards?.of(host.key);
  const roaming = card?.addresses.filter(({ address }) => isOwnAddress(address)) ?? [];
  if (typeof place === 'string') return place === 'roaming' ? roaming : [];
  if (!place.port || !(await isHere(place))) return roaming;
  const fixed = { address: place.address, port: place.port };
  if (!isLoopback(fixed.address)) return confirmed(session, host, [fixed]);
  // A host on loopback serves other computers too, once its owner has invited someone.
  const others = readNetworkSettings(home.directory).open ? roaming.filter(isOffLoopback) : [];
  return confirmed(session, host, [...others, fixed]);
}

async function otherContacts(session: Session, host: Host): Promise<Contact[]> {
  const card = (await session.home.network()).cards?.of(host.key);
  if (!card || card.addresses.length === 0) return host.contact ? [host.contact] : [];
  const [fixed, roaming] = [card.host, card.addresses];
  if (!fixed) return confirmed(session, host, card.relayed ? [] : roaming);
  // Its loopback is of use only if that is this computer's too.
  const isElsewhere = !isOffLoopback(fixed) && !roaming.some((one) => isOwnAddress(one.address));
  return isElsewhere ? roaming : confirmed(session, host, [fixed]);
}

/** A router may forward the listed address to the one that the host knows, so that is tried. */
async function confirmed(session: Session, { key, contact }: Host, known: Contact[]) {
  if (!contact || session.offline || known.some((one) => isSame(one, contact))) return known;
  const network = await session.home.network();
  const found = await network.identify(contact, session.patienceMs / 2).catch(() => null);
  return found === key ? [contact] : known;
}

async function isHere({ address, bind }: ListenAddress): Promise<boolean> {
  if (bind) return EVERY_INTERFACE.includes(bind) || isOwnAddress(bind);
  if (isOwnAddress(address)) return true;
  const resolved = await resolveContact({ address, port: 0 }).catch(() => null);
  return resolved !== null && isOwnAddress(resolved.host);
}

const isSame = (a: Contact, b: Contact) => formatContact(a) === formatContact(b);

const isOffLoopback = ({ address }: Contact) => !isLoopback(address);
