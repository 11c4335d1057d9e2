import { PastError } from '../core/past-error.ts';
import { list } from '../core/phrases.ts';
import type { Contact } from '../core/roster.ts';
import { ask, fromHost, type HostFailure, isHostFailure } from '../dht/ask.ts';
import { type Network, Unreachable } from '../dht/network.ts';
import { untilEnough } from '../dht/quorum.ts';
import { Malformed } from '../format/codec.ts';
import { Refusal } from '../format/messages.ts';
import { type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import { formatContact, type ProjectUrl } from '../format/text-forms.ts';
import { deadlineFor } from './round.ts';

/** Gets a project's roster from whichever contact gives it first. The project id vouches for it. */
export async function findRoster(
  network: Network,
  { contacts, project }: ProjectUrl,
  patienceMs: number,
): Promise<SignedRoster> {
  let found: SignedRoster | undefined;
  const failures = new Map<Contact, HostFailure>();
  const request = { roster: null, known: [], budget: 0, lease: null, watch: false };
  const tryContact = async (contact: Contact) => {
    try {
      const host = { key: await network.identify(contact, patienceMs), contact };
      const { roster } = await ask(
        network,
        host,
        project,
        'news',
        request,
        deadlineFor(patienceMs, 'news'),
      );
      if (!roster) throw new Refusal('not-listed', 'it has not been sent this project yet');
      found ??= fromHost(() => verifyRoster(project, roster));
    } catch (error) {
      if (!isHostFailure(error)) throw error;
      failures.set(contact, error);
    }
  };
  await untilEnough(contacts.map(tryContact), () => found !== undefined);
  if (found) return found;

  const errors = [...failures.values()];
  const why = list(
    [...failures].map(([contact, { message }]) => `${formatContact(contact)} (${message})`),
  );
  if (errors.some((error) => error instanceof Malformed)) {
    const hint = 'ask a member for a URL with other hosts in it';
    throw new PastError('trust', 'bad-roster', `could not get a sound roster from ${why}`, hint);
  }
  if (errors.some((error) => error instanceof Unreachable)) {
    const hint =
      'check the address in the URL, and that `upd status` on that computer shows a host';
    throw new PastError('network', 'no-hosts', `could not get the project from ${why}`, hint);
  }
  const hint = 'ask a member to run `past sync` and then `past url`, and use that URL';
  throw new PastError('usage', 'unknown-project', `the project is not at ${why}`, hint);
}
