import type { ProjectId } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import type { Decoded } from '../format/codec.ts';
import type { JOIN, JoinRefusal } from '../format/member-messages.ts';
import { type SignedRoster, verifyRoster } from '../format/signed-roster.ts';
import { HostCalls } from '../replication/host-calls.ts';
import { LEASE_MS } from '../replication/lease.ts';
import { sendRosterTo } from '../replication/send-logs.ts';
import { sleep } from '../system/world.ts';
import { answerJoin } from './answer-join.ts';
import type { Joiner } from './claim-seat.ts';

const RETRY_MS = 200;

/**
 * A folder or a bucket runs nothing, so the newcomer does a host's part too. Under the commit lease,
 * where there is one, only the first of two who race gets the seat.
 */
export async function joinThroughStorage(
  { world, network, identity, patienceMs }: Joiner,
  host: Host,
  project: ProjectId,
  request: Decoded<typeof JOIN.request>,
): Promise<SignedRoster | JoinRefusal> {
  const { clock } = world;
  const calls = new HostCalls(world, network, project, patienceMs);
  const token = Buffer.from(world.randomBytes(16)).toString('hex');
  const lease = request.take ? token : null;
  const look = () =>
    calls.ask(host, 'news', { roster: null, known: [], budget: 0, lease, watch: false });
  const giveUpAt = clock.monotonic() + 2 * LEASE_MS;
  try {
    let news = await look();
    while (!news.leased && clock.monotonic() < giveUpAt)
      news = await sleep(clock, RETRY_MS).then(look);
    let roster = news.roster ? verifyRoster(project, news.roster) : undefined;
    const adopt = (next: SignedRoster) => sendRosterTo(calls, host, (roster = next).bytes);
    return await answerJoin([{ roster: () => roster, adopt }], identity.key, request, clock.now());
  } finally {
    if (lease) await calls.attempt(host, () => calls.ask(host, 'lease', { token, hold: false }));
  }
}
