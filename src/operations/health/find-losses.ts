// A store that has gone back in time is sound in itself. Only what lies outside it can show the loss.

import { type RecordId, shortId } from '../../core/ids.ts';
import { logPages } from '../../replication/log-pages.ts';
import { clientOf, describeFailures, failWithoutMajority } from '../../session/reach-hosts.ts';
import { type Session, topOf } from '../../session/session.ts';
import type { Project } from '../../store/project.ts';
import { Round } from '../../sync/round.ts';
import { lacksFloor } from '../../sync/update-local.ts';
import { count } from '../../system/phrases.ts';
import { versionsAt } from '../../workdir/workdir.ts';

/** What the working directory and the hosts know that this computer once had, and it now lacks. */
export async function findLosses(session: Session, project: Project): Promise<string[]> {
  const missing = versionsAt(topOf(session)).filter((id) => !project.tree.has(id));
  const losses = missing.map(
    (id) => `version ${shortId(id)}, which this working directory is at, is not in the store`,
  );
  const own = await ownRecordsOnHosts(session, project);
  if (own.size === 0) return losses;
  return [
    ...losses,
    `the hosts have ${count(own.size, 'record')} by this computer's key that the store lacks`,
  ];
}

/** Others' records that are not here may simply be news. */
async function ownRecordsOnHosts(session: Session, project: Project): Promise<Set<RecordId>> {
  const { key } = session.home.identity;
  const found = new Set<RecordId>();
  const client = project.members.get(key)?.role === 'writer' && (await clientOf(session, project));
  if (!client) return found;
  const round = new Round(client, {});
  await Promise.all(round.asked.values());
  failWithoutMajority(session, round);
  const read = new Set<RecordId>();
  const isHere = (id: RecordId) => project.records.has(id) || project.records.isApplied(id);
  for (const [host, news] of round.answers) {
    if (news.frontier.every((id) => read.has(id) || isHere(id)) || lacksFloor(project, news))
      continue;
    await round.attempt(host, async () => {
      for await (const { records } of logPages(
        round,
        host,
        project.roster,
        news,
        () => project.records.floor,
      )) {
        for (const { id, writer } of records) {
          read.add(id);
          if (writer === key && !isHere(id)) found.add(id);
        }
        session.reporter.signal.throwIfAborted();
      }
    });
  }
  if (round.answers.size === 0) {
    session.reporter.warn(`the store was not compared with the hosts: ${describeFailures(round)}`);
  }
  return found;
}
