import { type Publication, publish } from './publish.ts';
import type { Round } from './round.ts';

/**
 * Publishes the outbox (thesis 3.5.2), and returns how many records left it. They leave only once
 * a majority holds them; with fewer hosts they are sent to whoever answers, and kept.
 */
export async function extendDHT(
  round: Round,
  options: Pick<Publication, 'release' | 'everyone' | 'spread'> = {},
): Promise<number> {
  const { project } = round.peer;
  const outbox = await project.tables.outbox.keys();
  if (round.answers.size === 0 || (outbox.length === 0 && !options.release)) return 0;
  const { durable } = await publish(round, { ...options, vouchFor: outbox });
  if (!durable) return 0;
  // If this write is lost, the next attempt finds that the hosts have everything.
  await project.change(({ tables }) => outbox.forEach((id) => tables.outbox.delete(id)), {
    sync: false,
  });
  return outbox.length;
}
