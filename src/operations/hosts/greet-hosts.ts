import { untilEnough } from '../../replication/quorum.ts';
import { clientOf } from '../../session/reach-hosts.ts';
import type { Session } from '../../session/session.ts';
import type { Project } from '../../store/project.ts';
import { exchangeCards } from '../../sync/peers.ts';
import { Round } from '../../sync/round.ts';

/**
 * Waits for one host, or with `--online` for a majority, and learns the newest addresses. It takes
 * nothing into the store. Null if there is nobody to ask.
 */
export async function greetHosts(session: Session, project: Project): Promise<Round | null> {
  const client = await clientOf(session, project);
  if (!client) return null;
  const round = new Round(client, {});
  const asked = [...round.asked.values()];
  for (const one of asked) client.background(one);
  await untilEnough(asked, () => (session.online ? round.reachedMajority : round.answers.size > 0));
  exchangeCards(round);
  return round;
}
