import { isFolder } from '../../core/roster.ts';
import { keepCheckpoints } from '../../session/keep-checkpoints.ts';
import {
  adviceOn,
  clientOf,
  describeFailures,
  isOwnHostStopped,
  needsHosts,
  START_UPD,
  warnOfTrouble,
} from '../../session/reach-hosts.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { refusalToWrite, warnIfRemoved, warnIfSucceeded } from '../../session/standing.ts';
import { warnIfShallow } from '../../session/with-history.ts';
import { collectBlocks } from '../../store/collect-blocks.ts';
import { Project } from '../../store/project.ts';
import { shareWithPeers } from '../../sync/peers.ts';
import { extendDHT, updateDHT } from '../../sync/publish.ts';
import { adoptRoster } from '../../sync/roster-memory.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { PastError } from '../../system/past-error.ts';
import { count } from '../../system/phrases.ts';
import { parseLocation, rosterAt } from './fetch-project.ts';
import { findSplit } from './host-copies.ts';
import { scrubStorage } from './storage-upkeep.ts';

/**
 * Exchanges news with every host and peer now. With `repair`, puts back every block that any host
 * lacks. A `url` gives new addresses for the same project, or says where its folder or bucket is.
 */
export async function sync(session: Session, options: { repair?: boolean; url?: string }) {
  const project = currentProject(session);
  const waiting = async () => (await project.tables.outbox.keys()).length;
  warnIfSucceeded(session, project);
  if (options.url !== undefined) await followUrl(session, project, options.url);
  const client = await clientOf(session, project);
  if (!client) {
    warnIfRemoved(session, project);
    const result = {
      received: 0,
      published: 0,
      unpublished: await waiting(),
      restored: { records: 0, blocks: 0 },
    };
    if (result.unpublished === 0 && !options.repair) return result;
    const { kind, code, message, hint } = needsHosts(session, 'cannot publish');
    throw new PastError(kind, code, message, hint, result);
  }

  const search = { thorough: options.repair ?? false, heal: true };
  const before = project.records.frontier();
  const split = await findSplit(session.home, client, search);
  if (split) session.reporter.warn(split.message, split.hint);
  const healed = split ? project.records.beyond(before).length : 0;

  if (options.repair) await scrubStorage(session, project);
  const update = await updateLocal(client, { everyone: true, peers: 'all' });
  const { round } = update;
  session.hasChanged = true;
  const received = healed + update.received;
  const published = await extendDHT(round, { everyone: true });
  // Anyone may delete a file from a folder, and looking for all of them there is cheap.
  const repair = options.repair === true || round.hosts.some(isFolder);
  const { records, blocks } = await updateDHT(round, { repair });
  await shareWithPeers(round);
  if (options.repair) await collectBlocks(project);
  await keepCheckpoints(round, { eager: true, patient: true });
  if (options.repair) warnIfShallow(session, project, 'was repaired');
  const result = {
    received,
    published,
    unpublished: await waiting(),
    restored: { records, blocks },
  };

  const refusal = result.unpublished > 0 && refusalToWrite(project);
  if (refusal) {
    const message = `${count(result.unpublished, 'record stays', 'records stay')} in the outbox: ${refusal.message}`;
    const hint = 'to pass the work on, send a member the file from `past bundle create FILE`';
    throw new PastError('network', 'no-majority', message, hint, result);
  }
  warnIfRemoved(session, project);
  if (result.unpublished > 0 || (options.repair && round.answers.size === 0)) {
    const what =
      result.unpublished > 0
        ? `${count(result.unpublished, 'record is', 'records are')} still only in the outbox`
        : 'nothing could be repaired';
    throw new PastError(
      'network',
      'no-majority',
      `${what}, since too few hosts took part: ${describeFailures(round)}`,
      adviceOn(round),
      result,
    );
  }
  warnOfTrouble(session, update);
  if (round.reachedMajority && round.failures.size > 0) {
    session.reporter.warn(`not every host took part: ${describeFailures(round)}`, adviceOn(round));
  }
  return result;
}

/** The network remembers where it has met a computer, so the exchange that follows finds it there. */
async function followUrl(session: Session, project: Project, typed: string): Promise<void> {
  const url = await parseLocation(session, typed, project);
  if (url.project !== project.id) {
    const hint = 'ask a member of this one to run `past url`; `past checkout URL` gets the other';
    throw new PastError('usage', 'other-project', 'that is the URL of another project', hint);
  }
  if (session.offline) throw needsHosts(session, 'cannot try a URL');
  const roster = await rosterAt(session, url).catch((error: unknown) => {
    if (!(error instanceof PastError && isOwnHostStopped(session.home, project))) throw error;
    const message = `${error.message}; this computer is a host, and its upd is not running`;
    throw new PastError(error.kind, error.code, message, START_UPD);
  });
  await adoptRoster(project, () => roster);
}
