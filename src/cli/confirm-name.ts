import { PastError } from '../system/past-error.ts';
import type { Output } from './output.ts';

const LISTING = ['list', 'ls', 'show', 'help'];
const REMOVING = ['delete', 'remove', 'rm', 'close', 'withdraw'];
const HOW_TO_REMOVE = { tag: 'past tag NAME --withdraw', branch: 'past branch NAME --close' };

/** Asks a person before making a name that was more likely meant as a command. Scripts are not asked. */
export async function confirmName(
  output: Output,
  kind: 'tag' | 'branch',
  name: string,
): Promise<void> {
  const { stdin, stderr } = output.invocation.isTerminal;
  if (output.json || !stdin || !stderr || ![...LISTING, ...REMOVING].includes(name)) return;
  const hint = LISTING.includes(name)
    ? `to list them, run \`past ${kind}\` alone`
    : `to remove one, run \`${HOW_TO_REMOVE[kind]}\``;
  output.warn(`this makes a permanent ${kind} named '${name}', which every member sees`, hint);
  const answer = await output.terminal.ask(`Make the ${kind} '${name}'? [y/N] `);
  if (/^y(es)?$/i.test(answer?.trim() ?? '')) return;
  throw new PastError('act', 'cancelled', `no ${kind} was made`, hint);
}
