import { isIPv6 } from 'node:net';
import type { Contact } from '../core/roster.ts';
import { parseContact } from '../format/text-forms.ts';
import { PastError } from '../system/past-error.ts';

/** The nodes that PAST_BOOTSTRAP puts in place of the public DHT's own, or null if it is not set. */
export function firstContacts(env: Partial<Record<string, string>>): Contact[] | null {
  const typed = env.PAST_BOOTSTRAP;
  if (!typed) return null;
  try {
    const words = typed.split(',').map((word) => word.trim());
    const contacts = words.map(parseContact);
    const hasPorts = words.every((word) => /:\d+$/.test(word));
    if (hasPorts && !contacts.some(({ address }) => isIPv6(address))) return contacts;
  } catch (error) {
    if (!(error instanceof PastError)) throw error;
  }
  throw new PastError(
    'usage',
    'bad-setting',
    `PAST_BOOTSTRAP is set to '${typed}'`,
    'set it to hyperdht nodes with IPv4 addresses or names, as in 192.0.2.7:49737,node.example.org:49737, or unset it',
  );
}
