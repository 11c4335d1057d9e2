import type { Host } from '../core/roster.ts';
import { makeBlock } from '../format/block.ts';
import { makeCheckpoint } from '../store/checkpoints/make-checkpoint.ts';
import type { CheckpointCalls } from './checkpoint-calls.ts';

const PARTS_IN_FLIGHT = 8;

/** Makes one, and sends it part by part. A host that fails one part is sent no more. */
export async function publishCheckpoint(calls: CheckpointCalls, hosts: Host[]) {
  const { project, reporter } = calls.client;
  const taking = new Set(hosts);
  const toAll = async (ask: (host: Host) => Promise<unknown>) => {
    const tell = async (host: Host) =>
      (await calls.attempt(host, () => ask(host))) || taking.delete(host);
    await Promise.all([...taking].map(tell));
  };
  const purges = project.purges.digest;
  const sending: Promise<void>[] = [];
  const liars = await project.tables.liars.keys();
  const made = await makeCheckpoint(project, liars, async (payload) => {
    reporter.signal.throwIfAborted();
    const { id, bytes } = makeBlock(payload);
    const sent = toAll((host) => calls.ask(host, 'putPart', { id, bytes, purges }));
    sent.catch(() => {});
    sending.push(sent);
    await sending.at(-PARTS_IN_FLIGHT);
    return { id, size: bytes.length };
  });
  await Promise.all(sending);
  await toAll((host) => calls.ask(host, 'putCheckpoint', made.checkpoint.bytes));
  return made;
}
