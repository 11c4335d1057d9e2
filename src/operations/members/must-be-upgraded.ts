import type { PublicKey } from '../../core/ids.ts';
import { rosterFormat } from '../../format/signed-roster.ts';
import { computerName } from '../../session/names.ts';
import { hostName } from '../../session/reach-hosts.ts';
import type { Session } from '../../session/session.ts';
import type { Project } from '../../store/project.ts';
import type { Round } from '../../sync/round.ts';
import { PastError } from '../../system/past-error.ts';
import { list } from '../../system/phrases.ts';

const HOW_TO_GO_ON =
  'have them upgrade and run `past sync` or restart upd; or add --upgrade, and they are told to upgrade when they next sync';

interface Suspect {
  name: string;
  /** Whether it is known to have run Pastwatch at all. */
  isSeen: boolean;
}

/** The members' computers, and the hosts of the round, that may still run the first release. */
async function onFirstRelease(
  { home }: Session,
  project: Project,
  round: Round | null,
): Promise<Suspect[]> {
  const network = await home.network();
  const { roster, tables } = project;
  if (rosterFormat(roster) > 1 || !network.cards) return [];
  // Every later release leaves a card with the first host that it talks to.
  const lacksCard = ({ key }: { key: PublicKey }) =>
    key !== project.membership().key && !network.cards?.of(key);
  return [
    ...roster.seats
      .filter((seat) => !seat.removed && lacksCard(seat))
      .map(({ key }) => ({ name: computerName(project, key), isSeen: tables.logEnds.has(key) })),
    ...(round?.hosts ?? []).filter(lacksCard).map((host) => ({
      name: `the host ${hostName(project, host)}`,
      isSeen: round?.hasAnswered(host) === true,
    })),
  ];
}

function names(suspects: Suspect[]): string {
  return list(
    suspects.map(({ name }) => name),
    20,
  );
}

/** Says who must upgrade before a project moves to a roster that the first release cannot read. */
export async function mustBeUpgraded(
  session: Session,
  project: Project,
  round: Round | null,
  { upgrade, cause }: { upgrade?: boolean; cause: string },
): Promise<void> {
  const all = await onFirstRelease(session, project, round);
  const old = all.filter(({ isSeen }) => isSeen);
  if (old.length > 0 && !upgrade) {
    throw new PastError(
      'act',
      'must-upgrade',
      `the first release of Pastwatch cannot use a project that ${cause}, and ${names(old)} may still run it`,
      HOW_TO_GO_ON,
    );
  }
  await warnOfUpgrades(session, project, round, 'from now on');
}

export async function warnOfUpgrades(
  session: Session,
  project: Project,
  round: Round | null,
  when: string,
): Promise<void> {
  const all = await onFirstRelease(session, project, round);
  if (all.length === 0) return;
  session.reporter.warn(
    `${when} the first release of Pastwatch cannot use this project, so ${names(all)} may have to upgrade`,
  );
}

/**
 * The same for an entry that the first release sets aside. Hosts store it unread, so only members
 * matter. `effect` says what that release does instead.
 */
export async function mustKnowEntry(
  session: Session,
  project: Project,
  { upgrade, effect }: { upgrade?: boolean; effect: string },
): Promise<void> {
  const all = await onFirstRelease(session, project, null);
  if (all.length === 0) return;
  const message = `the first release of Pastwatch ${effect}, and ${names(all)} may still run it`;
  if (upgrade || !all.some(({ isSeen }) => isSeen)) return session.reporter.warn(message);
  throw new PastError('act', 'must-upgrade', message, HOW_TO_GO_ON);
}
