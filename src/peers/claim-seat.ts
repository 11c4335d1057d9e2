// The joining side of an invitation.

import type { ProjectId, PublicKey } from '../core/ids.ts';
import { PastError } from '../system/past-error.ts';
import { list } from '../system/phrases.ts';
import type { Contact, Host } from '../core/roster.ts';
import { within, type World } from '../system/world.ts';
import { deadlineFor, fromHost, isHostFailure } from '../replication/ask.ts';
import { type Network, Unreachable } from '../transport/network.ts';
import { Obstructed, saysMore } from '../transport/obstacles.ts';
import { Placement } from '../replication/placement.ts';
import { untilEnough } from '../replication/quorum.ts';
import { consentOf, signAmendment } from '../format/amendment.ts';
import { decode, encode } from '../format/codec.ts';
import { type Code, invitationKey, invitationTopic } from '../format/invitation-code.ts';
import { JOIN, type JoinRefusal } from '../format/member-messages.ts';
import { type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import { Identity } from '../format/signing.ts';
import { describeHost, formatContact } from '../format/text-forms.ts';
import { StorageTrouble } from '../storage/storage.ts';
import { joinThroughStorage } from './join-through-storage.ts';

/** How many times the usual patience a search may take, on the local network and in the public DHT. */
const [LAN_PATIENCE, INTERNET_PATIENCE] = [3, 20];
/** How long only the local network is tried. */
const LAN_HEAD_START_MS = 1000;

export interface Joiner {
  network: Network;
  world: World;
  identity: Identity;
  patienceMs: number;
  signal: AbortSignal;
}

/** A folder or a bucket that holds the project. */
export interface Lead {
  host: Host;
  project: ProjectId;
}

type Answer = SignedRoster | JoinRefusal | null;

/**
 * Gives the roster in which this computer has the invitation's seat. A `lead` that is an error says
 * why the project's storage is of no help, and is thrown if no computer is either.
 */
export async function claimSeat(
  joiner: Joiner,
  code: Code,
  lead: Lead | PastError | null = null,
): Promise<SignedRoster> {
  const { network, world, identity, patienceMs } = joiner;
  const invitation = invitationKey(code.secret);
  const time = Math.floor(world.clock.now());
  const entrant = consentOf(identity, code.project, invitation.key);
  const claim = signAmendment(invitation, code.project, { type: 'claim', ...entrant, time });

  let shortfall = lead instanceof PastError ? lead : undefined;
  const askStorage = async ({ host, project }: Lead, take: boolean): Promise<Answer> => {
    try {
      const request = { invitation: invitation.key, claim: claim.bytes, take };
      return await joinThroughStorage(joiner, host, project, request);
    } catch (error) {
      if (!isHostFailure(error)) throw error;
      const message = `could not join through ${describeHost(host)}: ${error.message}`;
      const hint = `the code is still good: ${error instanceof StorageTrouble ? error.hint : 'try again'}`;
      if (take || !shortfall) shortfall = new PastError('network', 'no-hosts', message, hint);
      return null;
    }
  };

  /** Null for one who does not answer, or answers nonsense. */
  const ask = async (host: Host, take: boolean): Promise<Answer> => {
    const request = encode(JOIN.request, { invitation: invitation.key, claim: claim.bytes, take });
    try {
      const data = await network.request(host, 'join', request, deadlineFor(patienceMs, 'news'));
      const reply = fromHost(() => decode(JOIN.reply, data));
      if (reply.type === 'refused') return reply.reason;
      if (!reply.project.startsWith(code.project)) return null;
      const roster = verifyRoster(reply.project, reply.roster);
      network.cards?.learn(reply.cards, roster);
      return roster;
    } catch (error) {
      if (isHostFailure(error)) return null;
      throw error;
    }
  };

  const findRoster = async () => {
    if (lead && !(lead instanceof PastError)) {
      const answer = await askStorage(lead, false);
      if (answer && typeof answer === 'object') return { roster: answer, via: lead.host };
      if (answer && answer !== 'unknown') throw refusal(answer);
      shortfall ??= notArrived(lead.host);
    }
    return findRosterFor(joiner, code, invitation.key, (host) => ask(host, false), shortfall);
  };
  const { roster, via } = await findRoster();
  const askAny = (host: Host, take: boolean) =>
    host.storage ? askStorage({ host, project: roster.project }, take) : ask(host, take);
  if (roster.seats.some(({ key }) => key === identity.key)) return roster;
  joiner.signal.throwIfAborted();

  // Everyone takes the seat at the first of these that answers, so two who race meet there.
  const others = roster.seats.filter(({ key, removed }) => !removed && network.knowsWayTo?.(key));
  const inOrder = [
    ...new Placement(roster).logHosts(roster.project),
    ...others.map(({ key }) => ({ key, contact: null })),
    via,
  ];
  const asked = inOrder.map((host) => ({ host, answer: askAny(host, false) }));
  for (const { answer } of asked) answer.catch(() => {});
  for (const { host, answer } of asked) {
    const looked = await answer;
    const taken = looked && typeof looked === 'object' ? await askAny(host, true) : looked;
    if (taken === null || taken === 'unknown') continue;
    if (typeof taken === 'string') throw refusal(taken);
    if (taken.seats.some(({ key }) => key === identity.key)) return taken;
  }
  throw shortfall ?? nobodyAnswered(code);
}

/** From the addresses in the code, and from whoever else can be found. */
async function findRosterFor(
  joiner: Joiner,
  code: Code,
  invitation: PublicKey,
  ask: (host: Host) => Promise<Answer>,
  shortfall: PastError | undefined,
) {
  const { network, world, patienceMs, signal } = joiner;
  let found: { roster: SignedRoster; via: Host } | undefined;
  let refused: Exclude<JoinRefusal, 'unknown'> | undefined;
  const done = new AbortController();
  const stop = () => done.abort();
  const stopAfter = (times: number) =>
    done.signal.addEventListener('abort', world.clock.after(times * patienceMs, stop));
  let trouble = new Unreachable('no answer');
  const onTrouble = (error: unknown) => {
    if (saysMore(error, trouble)) trouble = error;
    if (error instanceof Obstructed && error.isLasting && !done.signal.aborted)
      stopAfter(LAN_PATIENCE);
  };
  const tryHost = async (via: Host) => {
    const answer = await ask(via);
    if (typeof answer === 'string' && answer !== 'unknown') refused = answer;
    else if (answer && typeof answer === 'object') found ??= { roster: answer, via };
    if (found ?? refused) done.abort();
  };
  const isDone = new Promise((resolve) => done.signal.addEventListener('abort', resolve));
  const tryContact = async (contact: Contact) => {
    // The inviter may have moved here, and then no packet need go to where they were.
    if (!code.internet && network.isNearby?.(contact) === false) {
      await within(world.clock, Math.min(LAN_HEAD_START_MS, patienceMs), isDone);
      if (done.signal.aborted) return;
    }
    const key = await network.identify(contact, patienceMs).catch(onTrouble);
    if (key) await tryHost({ key, contact });
  };

  const tries = code.contacts.map(tryContact);
  stopAfter(code.internet ? INTERNET_PATIENCE : LAN_PATIENCE);
  signal.addEventListener('abort', stop);
  try {
    const search = { topic: invitationTopic(invitation), internet: code.internet, onTrouble };
    await network.findInviters?.(search, (host) => void tries.push(tryHost(host)), done.signal);
    await untilEnough(tries, () => found !== undefined);
  } finally {
    stop();
    signal.removeEventListener('abort', stop);
  }
  signal.throwIfAborted();
  if (found) return found;
  throw refused ? refusal(refused) : (shortfall ?? nobodyAnswered(code, trouble));
}

function refusal(reason: Exclude<JoinRefusal, 'unknown'>): PastError {
  const again = 'ask whoever invited you to run `past invite` again';
  const [message, hint] =
    reason === 'used'
      ? [
          'this code has already been used on another computer',
          `if that was not you, tell whoever invited you; otherwise ${again}`,
        ]
      : [`this code has ${reason === 'expired' ? 'expired' : 'been revoked'}`, again];
  return new PastError('trust', `code-${reason}`, message, hint);
}

function notArrived(host: Host): PastError {
  const hint = 'the code is still good: let the folder sync, or ask the inviter to run `past sync`';
  return new PastError(
    'network',
    'no-hosts',
    `the invitation is not in ${describeHost(host)} yet`,
    hint,
  );
}

function nobodyAnswered({ contacts, internet }: Code, trouble?: Unreachable): PastError {
  if (trouble instanceof Obstructed && trouble.obstacle !== 'offline') {
    const message = `could not reach a computer that knows of this invitation: ${trouble.message}`;
    return new PastError('network', 'no-hosts', message, `the code is still good: ${trouble.hint}`);
  }
  const where = [
    ...contacts.map(formatContact),
    'the local network',
    ...(internet ? ['the public DHT'] : []),
  ];
  return new PastError(
    'network',
    'no-hosts',
    `found no computer that knows of this invitation; tried ${list(where, 10)}`,
    internet
      ? "the code is still good: try again while the inviter's computer is awake and running upd"
      : "the code is still good: try again on the inviter's network while their computer is awake, or ask for a code made with `past invite --internet`",
  );
}
