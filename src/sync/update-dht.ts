import { publish, type Published } from './publish.ts';
import type { Round } from './round.ts';

/**
 * Puts back what hosts have lost or missed, whoever wrote it (thesis 4.5): the roster, records with
 * their blocks, and log-heads. With `repair` it checks every block in history on every host.
 */
export async function updateDHT(
  round: Round,
  { repair = false, everyone = true } = {},
): Promise<Published> {
  if (round.answers.size === 0) return { durable: false, records: 0, blocks: 0 };
  return publish(round, { vouchFor: [], exhaustive: repair, everyone });
}
