import { beyond } from '../core/ancestry.ts';
import { PastError } from '../core/past-error.ts';
import { count } from '../core/phrases.ts';
import { extendDHT } from '../sync/extend-dht.ts';
import { updateDHT } from '../sync/update-dht.ts';
import { updateLocal } from '../sync/update-local.ts';
import { findSplit } from './shared/host-copies.ts';
import { adviceOn, describeFailures, needsHosts, peerOf, warnOfTrouble } from './shared/hosts.ts';
import { currentProject, type Session } from './shared/session.ts';
import { refusalToWrite, warnIfRemoved, warnIfSucceeded } from './shared/standing.ts';

/** Exchanges news with every host now. With `repair`, puts back every block that any host lacks. */
export async function sync(session: Session, options: { repair?: boolean }) {
  const project = currentProject(session);
  const waiting = async () => (await project.tables.outbox.keys()).length;
  warnIfSucceeded(session, project);
  const peer = await peerOf(session, project);
  if (!peer) {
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
  const split = await findSplit(session.home, peer, search);
  if (split) session.reporter.warn(split.message, split.hint);
  const healed = split ? beyond(project.records, project.records.frontier(), before).length : 0;

  const update = await updateLocal(peer, { everyone: true });
  const { round } = update;
  const received = healed + update.received;
  const published = await extendDHT(round, { everyone: true });
  const { records, blocks } = await updateDHT(round, options);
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
