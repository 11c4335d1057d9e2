import type { ProjectId, PublicKey } from '../core/ids.ts';
import { PastError } from '../system/past-error.ts';
import { list } from '../system/phrases.ts';
import type { Contact, Host } from '../core/roster.ts';
import type { Clock } from '../system/world.ts';
import { ask, deadlineFor, fromHost, type HostFailure, isHostFailure } from '../replication/ask.ts';
import { Delays } from '../replication/delays.ts';
import { type Network, Unreachable } from '../transport/network.ts';
import { untilEnough } from '../replication/quorum.ts';
import { Malformed } from '../format/codec.ts';
import { MAX_HOLDERS } from '../format/link-messages.ts';
import { Refusal } from '../format/messages.ts';
import { type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import { formatContact, type ProjectUrl } from '../format/text-forms.ts';
import { FIRST_PAGE_BYTES, type FirstAnswers } from './round.ts';

/**
 * Gets a project's roster from whichever contact gives it first, or from a host that announces the
 * project in a contact's DHT. The project id vouches for it. With `answers`, the hosts are asked
 * for their first records too, which spares a first checkout a round trip.
 */
export async function findRoster(
  { network, clock }: { network: Network; clock: Clock },
  { contacts, project }: ProjectUrl,
  patienceMs: number,
  answers?: FirstAnswers,
): Promise<SignedRoster> {
  let found: SignedRoster | undefined;
  const failures = new Map<Contact, HostFailure>();
  const delays = Delays.of(network, clock);
  const budget = answers ? FIRST_PAGE_BYTES : 0;
  const request = { roster: null, known: [], budget, lease: null, watch: false };
  const askHost = async (host: Host) => {
    const deadline = deadlineFor(patienceMs, 'news');
    const answer = delays.time(host.key, () =>
      ask(network, host, project, 'news', request, deadline),
    );
    answers?.set(host.key, answer);
    const { roster } = await answer;
    if (!roster) throw new Refusal('not-listed', 'it has not been sent this project yet');
    found ??= fromHost(() => verifyRoster(project, roster));
  };

  const tryContact = async (contact: Contact) => {
    let via: Host | undefined;
    try {
      via = { key: await network.identify(contact, patienceMs), contact };
      await askHost(via);
    } catch (error) {
      if (!isHostFailure(error)) throw error;
      failures.set(contact, error);
      if (error instanceof Unreachable || !via || found) return;
      await askAnnounced(network, project, via, patienceMs, askHost);
    }
  };
  await untilEnough(contacts.map(tryContact), () => found !== undefined);
  if (found) return found;
  throw notFound(failures);
}

/** Resolves when `askHost` has succeeded once, or there is nobody left to ask. */
function askAnnounced(
  network: Network,
  project: ProjectId,
  via: Host,
  waitMs: number,
  askHost: (host: Host) => Promise<void>,
): Promise<void> {
  const asked = new Map<PublicKey, Promise<void>>();
  return new Promise((resolve) => {
    // Anyone can announce a project, so only some announcements are followed.
    const follow = (key: PublicKey) => {
      if (asked.has(key) || asked.size >= MAX_HOLDERS) return;
      asked.set(
        key,
        askHost({ key, contact: null }).then(resolve, () => {}),
      );
    };
    void Promise.resolve(network.findHosts?.(project, via, waitMs, follow))
      .then(() => Promise.all(asked.values()))
      .then(() => resolve());
  });
}

function notFound(failures: Map<Contact, HostFailure>): PastError {
  const errors = [...failures.values()];
  const why = list(
    [...failures].map(([contact, { message }]) => `${formatContact(contact)} (${message})`),
  );
  if (errors.some((error) => error instanceof Malformed)) {
    const hint = 'ask a member for a URL with other hosts in it';
    return new PastError('trust', 'bad-roster', `could not get a sound roster from ${why}`, hint);
  }
  if (errors.some((error) => !(error instanceof Refusal) || error.reason === 'busy')) {
    const hint =
      'check the address in the URL, and that `upd status` on that computer shows a host';
    return new PastError('network', 'no-hosts', `could not get the project from ${why}`, hint);
  }
  const hint = 'ask a member to run `past sync` and then `past url`, and use that URL';
  return new PastError('usage', 'unknown-project', `the project is not at ${why}`, hint);
}
