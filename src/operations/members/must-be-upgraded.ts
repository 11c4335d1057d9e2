import type { PublicKey } from '../../core/ids.ts';
import { rosterFormat } from '../../format/signed-roster.ts';
import { computerName } from '../../session/names.ts';
import { hostName } from '../../session/reach-hosts.ts';
import type { Session } from '../../session/session.ts';
import type { Project } from '../../store/project.ts';
import type { Round } from '../../sync/round.ts';
import { PastError } from '../../system/past-error.ts';
import { list } from '../../system/phrases.ts';

/** Says who must upgrade before a project moves to a roster that the first release cannot read. */
export async function mustBeUpgraded(
  { home, reporter }: Session,
  project: Project,
  round: Round | null,
  { upgrade, cause }: { upgrade?: boolean; cause: string },
): Promise<void> {
  const network = await home.network();
  const { roster, tables } = project;
  if (rosterFormat(roster) > 1 || !network.cards) return;
  // Every later release leaves a card with the first host that it talks to.
  const lacksCard = ({ key }: { key: PublicKey }) =>
    key !== project.membership().key && !network.cards?.of(key);
  const all = [
    ...roster.seats
      .filter((seat) => !seat.removed && lacksCard(seat))
      .map(({ key }) => ({ name: computerName(project, key), isSeen: tables.logEnds.has(key) })),
    ...(round?.hosts ?? []).filter(lacksCard).map((host) => ({
      name: `the host ${hostName(project, host)}`,
      isSeen: round?.hasAnswered(host) === true,
    })),
  ];
  const names = (some: typeof all) =>
    list(
      some.map(({ name }) => name),
      20,
    );
  const old = all.filter(({ isSeen }) => isSeen);
  if (old.length > 0 && !upgrade) {
    throw new PastError(
      'act',
      'must-upgrade',
      `the first release of Pastwatch cannot use a project that ${cause}, and ${names(old)} may still run it`,
      'have them upgrade and run `past sync` or restart upd; or add --upgrade, and they are told to upgrade when they next sync',
    );
  }
  if (all.length === 0) return;
  reporter.warn(
    `from now on the first release of Pastwatch cannot use this project, so ${names(all)} may have to upgrade`,
  );
}
