import type { Purge } from '../../core/purge.ts';
import { encode } from '../../format/codec.ts';
import { LIMITS } from '../../format/limits.ts';
import { sealNote } from '../../format/purge-note.ts';
import { purgeCodec } from '../../format/purges.ts';
import { changeRoster, checkAdmin } from '../../session/change-roster.ts';
import { memberName } from '../../session/names.ts';
import { clientOf, warnOfTrouble } from '../../session/reach-hosts.ts';
import { currentProject, inWorkdir, type Session } from '../../session/session.ts';
import { carryOutPurges, mustHaveReplacements } from '../../store/carry-out-purges.ts';
import type { Project } from '../../store/project.ts';
import { BlockSpread } from '../../sync/block-spread.ts';
import type { Round } from '../../sync/round.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { PastError } from '../../system/past-error.ts';
import { warnOfUpgrades } from '../members/must-be-upgraded.ts';
import { planPurge, type PurgeChoice } from './plan-purge.ts';
import { PackRewriter } from './rewrite-packs.ts';

export interface PurgeOptions extends PurgeChoice {
  dryRun?: boolean;
  /** The token of the dry run that its user has agreed to. */
  agreed?: string;
}

/** Leaves room for the members and hosts that a project may yet gain. */
const ROSTER_BYTES = 0.75 * LIMITS.rosterBytes;

/** Erases the revisions of some files from this store, and has every other computer do the same. */
export async function purge(session: Session, options: PurgeOptions) {
  const project = currentProject(session);
  if (!options.dryRun) await checkAdmin(session, project, 'past purge', 'purge content');
  project.mustBeWhole();
  const client = await clientOf(session, project);
  const update = client && (await updateLocal(client, { everyone: true, peers: 'all' }));
  if (update) warnOfTrouble(session, update);
  const { digest } = project.purges;
  mustHaveReplacements(project);
  await carryOutPurges(project);

  const plan = await inWorkdir(session, (working) => planPurge(working, options));
  const { summary, token } = plan;
  const round = update?.round ?? null;
  // A leak cannot wait for a member who is away, so this only warns.
  if (!options.agreed) await warnOfUpgrades(session, project, round, 'after a purge');
  if (options.dryRun) return { token, result: { ...summary, dryRun: true, published: false } };
  if (token !== (options.agreed ?? token)) {
    const message = 'more revisions have arrived since the list was shown, so nothing was purged';
    throw new PastError('act', 'out-of-date', message, 'run the command again');
  }

  // Another purge erases the packs that this one reads, and collects the blocks that it makes.
  const orOvertaken = (error: unknown) => {
    throw project.purges.digest === digest ? error : anotherPurge();
  };
  const rewriter = new PackRewriter(project, plan.contents, session.reporter);
  const { replacements, records } = await rewriter.rewrite().catch(orOvertaken);
  const { purgeNotes } = project.membership();
  const contents = [...plan.contents].filter((id) => !purgeNotes.hasErased(id));
  const versions = [...new Set(summary.purged.map(({ version }) => version.id))];
  const statement: Purge = {
    by: session.home.identity.key,
    time: Math.floor(project.world.clock.now()),
    note: sealNote(project.payloads, { paths: plan.paths, contents, versions }),
    replacements,
  };
  const isNew = contents.length + replacements.length > 0;
  mustFit(project, statement);
  if (round) await sendReplacements(round, statement).catch(orOvertaken);
  // They wait there until a majority of the hosts has what replaces their packs.
  await project.change(({ tables }) => records.forEach((id) => tables.outbox.set(id, true)));
  const published = await changeRoster(session, project, (roster) => {
    if (project.purges.digest !== digest) throw anotherPurge();
    return isNew ? { ...roster, purges: [...(roster.purges ?? []), statement] } : null;
  });
  await carryOutPurges(project);
  return { token, result: { ...summary, dryRun: false, published } };
}

/** A host erases as soon as it has the roster, so what stays goes ahead of that. */
async function sendReplacements(round: Round, { replacements }: Purge): Promise<void> {
  const blocks = replacements.flatMap((one) => one.blocks);
  const spread = new BlockSpread(round);
  spread.add(blocks);
  await spread.finish();
}

function mustFit({ roster }: Project, statement: Purge): void {
  if (roster.bytes.length + encode(purgeCodec, statement).length <= ROSTER_BYTES) return;
  throw new PastError(
    'usage',
    'too-large',
    'the list of what this would erase is too long for the roster, so nothing was purged',
    'purge fewer revisions with -r, or start a new project from `past git export`',
  );
}

function anotherPurge(): PastError {
  const message = 'another purge arrived meanwhile, so nothing was purged';
  return new PastError('act', 'purge-arrived', message, 'run the command again');
}

/** Oldest first. */
export function listPurges(session: Session) {
  const project = currentProject(session);
  const purges = project.membership().purgeNotes.all.map(({ by, time, paths, versions }) => ({
    by: memberName(project, by),
    time: new Date(time).toISOString(),
    paths,
    versions: versions.size,
  }));
  return { purges };
}
