import type { Amendment } from '../core/amend-roster.ts';
import type { Host, Roster } from '../core/roster.ts';
import type { Project } from '../store/project.ts';
import { sendRoster } from '../sync/block-spread.ts';
import { exchangeCards, shareWithPeers } from '../sync/peers.ts';
import { extendDHT, updateDHT } from '../sync/publish.ts';
import { adoptRoster } from '../sync/roster-memory.ts';
import { updateLocal } from '../sync/update-local.ts';
import { PastError } from '../system/past-error.ts';
import { keepCheckpoints } from './keep-checkpoints.ts';
import { keepFirstFormat } from './keep-first-format.ts';
import { computerName } from './names.ts';
import {
  adviceOn,
  catchUp,
  clientOf,
  describeFailures,
  failUnpublished,
  failWithoutMajority,
  needsHosts,
} from './reach-hosts.ts';
import type { Session } from './session.ts';
import { fetchAll } from './with-history.ts';

/** Someone who has just been handed the project may not have heard yet. */
export async function checkAdmin(
  session: Session,
  project: Project,
  command: string,
  power?: string,
): Promise<void> {
  const isAdmin = () => project.roster.admin === session.home.identity.key;
  if (!isAdmin()) await catchUp(session, project);
  if (!isAdmin()) throw notAdmin(project, `\`${command}\``, power);
}

function notAdmin(
  project: Project,
  command: string,
  power = 'change its members and hosts',
): PastError {
  const hint = `ask ${computerName(project, project.roster.admin)} to run ${command}`;
  return new PastError('trust', 'not-admin', `only the project's administrator can ${power}`, hint);
}

/**
 * Signs the roster that `edit` makes of the newest one, unless it gives null, and sends it out.
 * A change of hosts, or a purge, moves data too. Returns whether a majority of the hosts then has everything.
 */
export async function changeRoster(
  session: Session,
  project: Project,
  edit: (roster: Roster) => Roster | null,
  /** Runs once the news is in, before `edit`. */
  prepare?: () => Promise<void>,
): Promise<boolean> {
  // What only the present hosts know must be fetched before they can be replaced.
  const earlier = await clientOf(session, project);
  if (earlier) failWithoutMajority(session, (await updateLocal(earlier)).round);
  // Removals, hosts and purges are all decided from the whole history.
  await fetchAll(session, project);
  await prepare?.();

  const oldHosts = project.roster.hosts;
  let movesData = true;
  await adoptRoster(project, () => {
    const membership = project.membership();
    const present = membership.decisions;
    const next = edit(present);
    movesData = (['hosts', 'coding', 'purges'] as const).some(
      (one) => next?.[one] !== present[one],
    );
    if (next && present.admin !== session.home.identity.key)
      throw notAdmin(project, 'the same command');
    if (session.online && oldHosts.length === 0 && next?.hosts.length === 0)
      throw needsHosts(session, 'cannot publish');
    return next
      ? membership.next(keepFirstFormat(project, next, session.reporter))
      : project.roster;
  });
  return sendRosterOut(session, project, { oldHosts, movesData });
}

/** As `changeRoster`, for the changes that any member may make. */
export async function sendAmendments(
  session: Session,
  project: Project,
  amend: () => Amendment[],
): Promise<boolean> {
  if (session.online) await catchUp(session, project);
  await adoptRoster(project, () => project.membership().amended(...amend()));
  return sendRosterOut(session, project, { oldHosts: [], movesData: false });
}

async function sendRosterOut(
  session: Session,
  project: Project,
  { oldHosts, movesData }: { oldHosts: Host[]; movesData: boolean },
): Promise<boolean> {
  session.hasChanged = true;
  const client = await clientOf(session, project);
  if (!client) return false;
  const { round } = await updateLocal(client);
  // Hosts that keep no logs need the roster too, and one that is removed points to the others.
  const isLogHost = ({ key }: Host) => round.logHosts.some((host) => host.key === key);
  for (const host of [...round.hosts, ...oldHosts].filter((one) => !isLogHost(one))) {
    client.background(sendRoster(round, host).catch(() => {}));
  }
  const { durable } = await updateDHT(round, { repair: movesData, everyone: movesData });
  await extendDHT(round);
  // A new host shows its card only once it has the roster, and others may have no other way to it.
  const { cards } = client.network;
  const lacksCard = ({ key, contact, storage }: Host) =>
    cards && !contact && !storage && !cards.of(key);
  if (movesData && [...round.answers.keys()].some(lacksCard)) {
    exchangeCards((await updateLocal(client, { everyone: true })).round);
  }
  if (durable && movesData) await keepCheckpoints(round, { eager: true });
  if (!durable) await shareWithPeers(round);
  if (!durable && session.online) {
    failUnpublished(session, round);
  } else if (round.failures.size > 0 && (movesData || !durable)) {
    session.reporter.warn(
      `not every host has the change yet: ${describeFailures(round)}`,
      adviceOn(round),
    );
  }
  return durable;
}
