import { randomFraction, sleep } from '../core/world.ts';
import { extendDHT } from './extend-dht.ts';
import type { Peer, Round } from './round.ts';
import { grants, type Update, updateLocal } from './update-local.ts';

const RENEW_MS = 3000;
/** A live holder can renew for ever. After this long a fork is the lesser evil. */
const GIVE_UP_MS = 120_000;

export interface LockedWork {
  /** Runs after each batch of news, and throws if there is no longer any point in waiting. */
  check(update: Update): Promise<void>;
  work(): Promise<void>;
  /** Keeps waiting however long another member holds the lock. */
  mustBeExclusive: boolean;
}

/**
 * Fetches news, runs `work` and publishes the outbox, while no other connected member does
 * (thesis 3.6). Two majorities always share a host, and a host lets go of a lease only once it has
 * the holder's record, so the next holder always hears of it.
 */
export async function withCommitLock(peer: Peer, job: LockedWork): Promise<Round> {
  const { world } = peer.project;
  const token = Buffer.from(world.randomBytes(16)).toString('hex');
  const giveUpAt = world.clock.monotonic() + (job.mustBeExclusive ? Infinity : GIVE_UP_MS);

  for (let attempt = 1; ; attempt++) {
    const update = await updateLocal(peer, { lease: token });
    const { round } = update;
    const granted = grants(round) >= Math.min(round.majority, round.answers.size);
    const stopRenewing = keepRenewing(round, token);
    let released = false;
    try {
      await job.check(update);
      if (granted || world.clock.monotonic() > giveUpAt) {
        if (!granted)
          peer.reporter.warn('another member has been committing for too long; going on');
        await job.work();
        released = round.answers.size > 0;
        await extendDHT(round, { release: token });
        return round;
      }
    } finally {
      stopRenewing();
      if (!released) tellHosts(round, token, false);
    }
    if (attempt === 6) peer.reporter.warn("waiting for another member's commit to finish");
    await sleep(world.clock, 10 + randomFraction(world) * Math.min(1000, 25 * 2 ** attempt));
  }
}

function tellHosts(round: Round, token: string, hold: boolean): void {
  for (const [host, asked] of round.asked) {
    const tell = () => round.attempt(host, () => round.ask(host, 'lease', { token, hold }));
    round.peer.background(asked.then(tell));
  }
}

function keepRenewing(round: Round, token: string): () => void {
  const { clock } = round.peer.project.world;
  let cancel = clock.after(RENEW_MS, function renew() {
    tellHosts(round, token, true);
    cancel = clock.after(RENEW_MS, renew);
  });
  return () => cancel();
}
