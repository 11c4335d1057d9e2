// Keys, project ids, hosts and URLs as people copy and paste them.

import type { ProjectId, PublicKey } from '../core/ids.ts';
import { PastError } from '../system/past-error.ts';
import type { Bucket, Contact, Host } from '../core/roster.ts';
import { hashOf } from './hash.ts';

export const DEFAULT_PORT = 4780;

const ALPHABET = 'abcdefghijklmnopqrstuvwxyz234567';
/** 32 bytes and 3 check bytes, 5 bits to a character. */
const LENGTH = 56;

type Kind = 'key' | 'project id';

function format(kind: Kind, id: string): string {
  const value = BigInt(`0x${id}${hashOf('check', kind + id).slice(0, 6)}`);
  const digits = value.toString(32).padStart(LENGTH, '0');
  return [...digits].map((digit) => ALPHABET[parseInt(digit, 32)]).join('');
}

function parse(kind: Kind, typed: string): string | null {
  if (typed.length !== LENGTH || !/^[a-z2-7]+$/.test(typed)) return null;
  const value = [...typed].reduce((sum, char) => sum * 32n + BigInt(ALPHABET.indexOf(char)), 0n);
  const id = value.toString(16).padStart(70, '0').slice(0, 64);
  return format(kind, id) === typed ? id : null;
}

function parseOrExplain(kind: Kind, input: string, hint: string): string {
  const typed = unwrap(input).toLowerCase();
  const id = parse(kind, typed);
  if (id) return id;
  const other = kind === 'key' ? 'project id' : 'key';
  const why = parse(other, typed)
    ? `it is a ${other}`
    : typed.length === LENGTH
      ? 'a character in it is mistyped'
      : `it has ${typed.length} characters, not ${LENGTH}`;
  const code = kind === 'key' ? 'bad-key' : 'bad-project';
  throw new PastError('usage', code, `'${input.trim()}' is not a ${kind}: ${why}`, hint);
}

/** Drops what pasting adds: spaces and line breaks, quotes, angle brackets, a trailing slash. */
export function unwrap(input: string): string {
  return input
    .replace(/[\s\u200b]/g, '')
    .replace(/^["'`<\u201c\u2018]+/, '')
    .replace(/["'`>\u201d\u2019/.,;]+$/, '');
}

export const formatKey = (key: PublicKey) => format('key', key);
export const formatProject = (project: ProjectId) => format('project id', project);

export function parseKey(input: string): PublicKey {
  const hint = 'copy the key again from `past whoami` on the computer that it belongs to';
  return parseOrExplain('key', input, hint) as PublicKey;
}

/** Takes a project's id or its whole URL. */
export function parseProject(input: string): ProjectId {
  if (isUrl(input)) return parseUrl(input).project;
  const hint = 'ask a member to run `past url`, and copy all that it prints';
  return parseOrExplain('project id', input, hint) as ProjectId;
}

/** True for an address that is IPv6, which the first release rejects wherever it meets one. */
export const isIPv6 = (address: string) => address.includes(':');

/** An IPv6 address that holds only on one link, so that a caller must also name its interface. */
export const isLinkLocal = (address: string) => /^fe[89ab][\da-f]:/i.test(address);

/** An IPv6 address has many spellings, and this gives the standard one. Null if it is none. */
export function shortestIPv6(address: string): string | null {
  const url = `http://[${address}]`;
  if (!/^[\da-f:.]+$/i.test(address) || !URL.canParse(url)) return null;
  return new URL(url).hostname.slice(1, -1);
}

/** A host name, an IPv4 address, or the standard spelling of one computer's IPv6 address. */
export function isAddress(address: string): boolean {
  if (isIPv6(address)) {
    const isSpecial = isLinkLocal(address) || /^(::$|::ffff:|ff[\da-f]{2}:)/.test(address);
    return !isSpecial && shortestIPv6(address) === address;
  }
  if (/^[\d.]+$/.test(address)) {
    const parts = address.split('.');
    return parts.length === 4 && parts.every((part) => /^(0|[1-9]\d*)$/.test(part) && +part < 256);
  }
  return address.length <= 253 && /^[a-z\d][a-z\d-]*(\.[a-z\d][a-z\d-]*)*$/i.test(address);
}

export function formatContact({ address, port }: Contact): string {
  return `${isIPv6(address) ? `[${address}]` : address}:${port}`;
}

export function uniqueContacts(contacts: Contact[]): Contact[] {
  return [...new Map(contacts.map((contact) => [formatContact(contact), contact])).values()];
}

export interface ListenAddress {
  address: string;
  /** Null takes the first free port from the default one up; 0 takes any. */
  port: number | null;
  /** The address to listen on, when a router forwards `address` to this computer. */
  bind?: string;
}

export function parseListenAddress(input: string): ListenAddress {
  const typed = unwrap(input).toLowerCase();
  // With no brackets, the end of an IPv6 address cannot be a port.
  const bracketed = /^[^[]*:.*:/.test(typed) ? `[${typed}]` : typed;
  const [, inside, plain, port] = /^(?:\[(.*)\]|([^:]*))(?::(\d{1,5}))?$/.exec(bracketed) ?? [];
  if (inside && isLinkLocal(inside)) throw linkLocal(inside);
  const address = plain ?? shortestIPv6(inside ?? '') ?? '';
  if (!isAddress(address) || Number(port ?? 0) > 65535) throw badAddress(input);
  return { address, port: port === undefined ? null : Number(port) };
}

export function formatListenAddress({ address, port }: ListenAddress): string {
  return port === null ? address : formatContact({ address, port });
}

export function parseBind(input: string): string {
  const address = /^[\d.]+$/.test(input) ? input : shortestIPv6(input.replace(/^\[(.*)\]$/, '$1'));
  if (address && (address === '::' || isAddress(address))) return address;
  const hint =
    'give an IP address of this computer, with no port, or 0.0.0.0 or :: for all of them';
  throw new PastError('usage', 'bad-address', `'${input}' is not an address to listen on`, hint);
}

export function parseContact(input: string): Contact {
  const { address, port } = parseListenAddress(input);
  if (port === 0) throw badAddress(input);
  return { address, port: port ?? DEFAULT_PORT };
}

function badAddress(input: string): PastError {
  const hint = `write a host name or an IP address, and a port: 192.0.2.7:${DEFAULT_PORT} or [2001:db8::7]:${DEFAULT_PORT}`;
  return new PastError('usage', 'bad-address', `'${input}' is not an address`, hint);
}

function linkLocal(address: string): PastError {
  return new PastError(
    'usage',
    'bad-address',
    `${address} is a link-local address, which other computers cannot be given`,
    'give another address, or use `past invite`: members on one link find each other without one',
  );
}

export function formatHost({ key, contact }: Host): string {
  return contact ? `${formatKey(key)}@${formatContact(contact)}` : formatKey(key);
}

export function formatBucket({ name, prefix }: Pick<Bucket, 'name' | 'prefix'>): string {
  return `s3://${name}${prefix && '/'}${prefix}`;
}

/** A host in a message: its address says more to a person than its key does. */
export function describeHost({ key, contact, storage }: Host): string {
  if (storage) return storage.bucket ? formatBucket(storage.bucket) : 'the folder';
  return contact ? formatContact(contact) : formatKey(key).slice(0, 12);
}

export function parseHost(input: string): Host {
  const [key = '', ...address] = unwrap(input).split('@');
  const hint = 'a host is KEY@ADDRESS:PORT; copy it from `upd status` on that computer';
  if (/[.:]/.test(key)) {
    throw new PastError('usage', 'bad-host', `'${input}' does not start with a key`, hint);
  }
  return {
    key: parseOrExplain('key', key, hint) as PublicKey,
    contact: address.length > 0 ? parseContact(address.join('@')) : null,
  };
}

export interface ProjectUrl {
  contacts: Contact[];
  project: ProjectId;
}

/** Takes whatever names a node: addresses, a host's `KEY@ADDRESS:PORT`, or a project's URL. */
export function parseContacts(input: string): Contact[] {
  if (/^past:\/\//i.test(unwrap(input))) return parseUrl(input).contacts;
  return unwrap(input)
    .split(',')
    .map((one) => {
      if (parse('key', one)) throw badAddress(one);
      return parseContact(one.replace(/^[^@]*@/, ''));
    });
}

export function isUrl(input: string): boolean {
  return /[:/]/.test(unwrap(input));
}

export function formatUrl({ contacts, project }: ProjectUrl): string {
  return `past://${contacts.map(formatContact).join(',')}/${formatProject(project)}`;
}

export function parseUrl(input: string): ProjectUrl {
  const [, contacts, project] = /^past:\/\/([^/]+)\/([^/:]+)$/i.exec(unwrap(input)) ?? [];
  if (!contacts || !project) {
    throw new PastError(
      'usage',
      'bad-url',
      `'${input.trim()}' is not a Pastwatch URL, which looks like past://ADDRESS:PORT/PROJECT`,
      'ask a member to run `past url`, and copy all that it prints',
    );
  }
  return { contacts: contacts.split(',').map(parseContact), project: parseProject(project) };
}
