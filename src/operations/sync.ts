import { PastError } from '../core/past-error.ts';
import { count } from '../core/phrases.ts';
import { extendDHT } from '../sync/extend-dht.ts';
import { updateDHT } from '../sync/update-dht.ts';
import { updateLocal } from '../sync/update-local.ts';
import { adviceOn, describeFailures, needsHosts, peerOf, warnOfTrouble } from './shared/hosts.ts';
import { currentProject, type Session } from './shared/session.ts';

/** Exchanges news with every host now. With `repair`, puts back every block that any host lacks. */
export async function sync(session: Session, options: { repair?: boolean }) {
  const project = currentProject(session);
  const waiting = async () => (await project.tables.outbox.keys()).length;
  const peer = await peerOf(session, project);
  if (!peer) {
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

  const update = await updateLocal(peer, { everyone: true });
  const { round, received } = update;
  const published = await extendDHT(round, { everyone: true });
  const { records, blocks } = await updateDHT(round, options);
  const result = {
    received,
    published,
    unpublished: await waiting(),
    restored: { records, blocks },
  };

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
