// How commands talk to a project's hosts, and what they say when that goes badly.

import { type Host, isFolder } from '../core/roster.ts';
import { Malformed } from '../format/codec.ts';
import { Refusal } from '../format/messages.ts';
import { describeHost, formatProject } from '../format/text-forms.ts';
import type { HostFailure } from '../replication/ask.ts';
import { StorageTrouble } from '../storage/storage.ts';
import type { Project } from '../store/project.ts';
import { extendDHT } from '../sync/publish.ts';
import type { Client, FirstAnswers, Round } from '../sync/round.ts';
import { type Update, updateLocal } from '../sync/update-local.ts';
import { PastError } from '../system/past-error.ts';
import { computerLabel, count, list } from '../system/phrases.ts';
import { OwnHostStopped, Unreachable } from '../transport/network.ts';
import type { Home } from './home.ts';
import { computerName } from './names.ts';
import { failIfOnline } from './online.ts';
import type { Session } from './session.ts';
import { refusalToWrite } from './standing.ts';

export const START_UPD =
  'run `upd start`; with `upd service --install` it starts by itself at login';

export const LET_IT_SYNC =
  'let the folder sync, with its files kept on this computer and readable by you; if it goes on, ask the other members to run `past sync`';

/** Null with `--offline`, or when the project has no hosts. */
export async function clientOf(session: Session, project: Project): Promise<Client | null> {
  const { home, reporter, patienceMs, offline } = session;
  if (offline || project.roster.hosts.length === 0) return null;
  const background = (work: Promise<unknown>) => home.background(work);
  return {
    project: project.withoutDrafts,
    network: await home.network(),
    reporter,
    patienceMs,
    background,
  };
}

/** The error for a command that cannot go on without hosts. */
export function needsHosts(session: Session, what: string): PastError {
  return !session.offline
    ? new PastError(
        'network',
        'no-hosts',
        `${what}: the project has no hosts`,
        'run `past invite NAME` or `past share` to host it on this computer',
      )
    : new PastError(
        'network',
        'offline',
        `${what} with --offline`,
        'run it again without --offline',
      );
}

/** Does nothing without `--online`. */
export function failWithoutMajority(session: Session, round: Round): void {
  if (!session.online || round.reachedMajority) return;
  const code = round.answers.size === 0 ? 'no-hosts' : 'no-majority';
  const message = `too few hosts answered for --online: ${describeFailures(round)}`;
  failIfOnline(session, new PastError('network', code, message, adviceOn(round)));
}

/** For a change that is stored here and that a majority of the hosts did not take. */
export function failUnpublished(session: Session, round: Round): void {
  const message = `too few hosts took it: ${describeFailures(round)}`;
  failIfOnline(session, new PastError('network', 'no-majority', message, adviceOn(round)));
}

export function isOwnHostStopped(home: Home, { roster }: Project): boolean {
  const isListed = roster.hosts.some(({ key }) => key === home.identity.key);
  return !home.daemon && isListed && !!home.hostAddress?.();
}

/** Asks the hosts for news and sends the outbox. If they fail, it warns and the command goes on. */
export async function catchUp(
  session: Session,
  project: Project,
  first?: FirstAnswers,
): Promise<Update | null> {
  const client = await clientOf(session, project);
  if (!client) return null;
  const update = await updateLocal(client, { first });
  failWithoutMajority(session, update.round);
  await extendDHT(update.round);
  warnOfTrouble(session, update);
  return update;
}

/** A member's computer that has no fixed address goes by its name. */
export function hostName(project: Project, host: Host): string {
  const member = !host.contact && project.members.get(host.key);
  return member ? computerLabel(member.name) : describeHost(host);
}

export function describeFailures({ failures, client }: Round): string {
  return list(
    [...failures]
      .map(([host, { message }]) => `${hostName(client.project, host)} (${message})`)
      .sort(),
  );
}

export function adviceOn({ failures, client }: Round): string {
  const reasons = [...failures.values()].map(
    (failure) => failure instanceof Refusal && failure.reason,
  );
  if ([...failures.values()].some((failure) => failure instanceof OwnHostStopped)) {
    return START_UPD;
  }
  const trouble = [...failures.values()].find((failure) => failure instanceof StorageTrouble);
  if (trouble) return trouble.hint;
  if (reasons.includes('not-allowed')) {
    return `its owner can accept the project with \`upd allow ${formatProject(client.project.id)}\``;
  }
  if (reasons.includes('full'))
    return 'ask its owner to make room or raise the quota with `upd allow`, then run `past sync`';
  if (reasons.includes('busy')) return 'try again in a little while';
  if (reasons.includes('newer-format')) return 'ask its owner to upgrade Pastwatch';
  if (reasons.includes('not-a-member')) {
    return (
      refusalToWrite(client.project)?.hint ?? 'ask the administrator whether you are still a member'
    );
  }
  return '`past sync` tries again, and `past doctor` looks for the cause; if a host has moved, run `past sync URL` with what `past url` prints there';
}

export function isFull(failure: HostFailure): boolean {
  return failure instanceof Refusal && failure.reason === 'full';
}

export function describeDoubts({ doubts, client }: Round): string {
  return list(
    [...doubts].map(([host, doubt]) => `${hostName(client.project, host)} (${doubt})`).sort(),
  );
}

export function warnOfDoubts({ reporter }: Session, round: Round): void {
  if (round.doubts.size === 0) return;
  reporter.warn(
    `not every host is up to date: ${describeDoubts(round)}`,
    '`past sync --repair` refills a host that has lost data; if it goes on, use `past host remove`',
  );
}

export function warnOfSilence({ reporter }: Session, round: Round, result: string): void {
  reporter.warn(`no host answered, so ${result}: ${describeFailures(round)}`, adviceOn(round));
}

export function warnOfTrouble(session: Session, { round, incomplete }: Update): void {
  failWithoutMajority(session, round);
  const { reporter } = session;
  const { answers, quorum, logHosts, failures } = round;
  const misbehaved = [...failures.values()].some((failure) => failure instanceof Malformed);
  const peers = round.peerAnswers().map(([, { key }]) => computerName(round.client.project, key));
  if (answers.size === 0 && peers.length > 0) {
    const isAway = [...failures.values()].every(
      (failure) =>
        failure instanceof Unreachable &&
        !(failure instanceof OwnHostStopped || failure instanceof StorageTrouble),
    );
    reporter.warn(
      `no host answered, so this went by way of ${list(peers.sort())}: ${describeFailures(round)}`,
      isAway ? 'keep working; the hosts catch up when they are back' : adviceOn(round),
    );
  } else if (answers.size === 0) {
    warnOfSilence(session, round, 'this may be out of date');
  } else if (!round.reachedMajority) {
    const which = logHosts.length < round.hosts.length ? 'hosts that keep the logs' : 'hosts';
    const few = `only ${quorum.length} of ${logHosts.length} ${which} answered`;
    reporter.warn(
      `${few}, so this may be out of date: ${describeFailures(round)}`,
      adviceOn(round),
    );
  } else if (misbehaved) {
    const hint = 'the other hosts made up for it; if it goes on, use `past host remove`';
    reporter.warn(`not every host gave a sound answer: ${describeFailures(round)}`, hint);
  }
  warnOfDoubts(session, round);
  if (incomplete > 0 && answers.size > 0) {
    reporter.warn(
      `${count(incomplete, 'newer record')} cannot be used yet, since no host that answered has all the data`,
      round.hosts.some(isFolder)
        ? LET_IT_SYNC
        : 'ask a member who has it to run `past sync --repair`',
    );
  } else if (incomplete > 0 && peers.length > 0) {
    reporter.warn(
      `${count(incomplete, 'newer record')} cannot be used yet, since no member in reach has all the data`,
      'run it again when a host, or a member with the whole history, is in reach',
    );
  }
  for (const host of answers.keys()) {
    const { project } = round.client;
    const arriving = session.home.storage.arriving(host, project.id);
    if (arriving === 0) continue;
    const files = `${count(arriving, 'file')} in ${hostName(project, host)}`;
    reporter.warn(
      `${files} cannot be used yet, so this may be out of date`,
      isFolder(host) ? LET_IT_SYNC : 'if it goes on, ask the other members to run `past sync`',
    );
  }
}
