import { randomFraction, sleep } from '../core/world.ts';
import type { BlockSpread } from './block-spread.ts';
import { extendDHT } from './extend-dht.ts';
import type { Peer, Round } from './round.ts';
import { grants, type Update, updateLocal } from './update-local.ts';

const RENEW_MS = 3000;
/** A live holder can renew for ever. After this long a fork is the lesser evil. */
const GIVE_UP_MS = 120_000;

export interface LockedWork {
  /** Runs as soon as the hosts have been asked for the lock, and each time they are asked again. */
  asked?(round: Round): void;
  /** Runs after each batch of news, and throws if there is no longer any point in waiting. */
  check(update: Update): Promise<void>;
  /** Gives the blocks that it has already begun to send in the last round, if any. */
  work(): Promise<BlockSpread | undefined>;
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
  const giveUpAt = world.clock.monotonic() + (job.mustBeExclusive ? Infinity : GIVE_UP_MS);

  for (let attempt = 1; ; attempt++) {
    const lease = new HeldLease(peer);
    try {
      const onRound = (round: Round) => {
        lease.askedIn(round);
        job.asked?.(round);
      };
      const update = await updateLocal(peer, { lease: lease.token, onRound });
      const { round } = update;
      const granted = grants(round) >= Math.min(round.majority, round.quorum.length);
      // Held on to, a part of the lock would only keep the winner from the rest.
      if (!granted) lease.release();
      await job.check(update);
      if (granted || world.clock.monotonic() > giveUpAt) {
        if (!granted)
          peer.reporter.warn('another member has been committing for too long; going on');
        const spread = await job.work();
        await extendDHT(round, { release: lease.token, spread });
        lease.handedBack();
        return round;
      }
    } finally {
      lease.release();
    }
    if (attempt === 6) peer.reporter.warn("waiting for another member's commit to finish");
    await sleep(world.clock, 10 + randomFraction(world) * Math.min(1000, 25 * 2 ** attempt));
  }
}

/** One attempt's lease, renewed from the moment it is asked for: a catch-up can outlast it. */
class HeldLease {
  /** New for each attempt, so that a late release cannot undo a later grant. */
  readonly token: string;
  private round?: Round | undefined;
  private cancelRenewal = () => {};

  constructor(private readonly peer: Peer) {
    this.token = Buffer.from(peer.project.world.randomBytes(16)).toString('hex');
  }

  askedIn(round: Round): void {
    const old = this.round;
    const dropped = old?.logHosts.filter(({ key }) => round.logHosts.every((h) => h.key !== key));
    if (old && dropped) this.tell(old, dropped, false);
    this.round = round;
    this.renewLater(round);
  }

  /** The hosts that took the record have let go by themselves. */
  handedBack(): void {
    const { round } = this;
    this.cancelRenewal();
    this.round = undefined;
    if (round)
      this.tell(
        round,
        round.logHosts.filter((host) => round.failures.has(host)),
        false,
      );
  }

  release(): void {
    const { round } = this;
    this.cancelRenewal();
    this.round = undefined;
    if (round) this.tell(round, round.logHosts, false);
  }

  private renewLater(round: Round): void {
    this.cancelRenewal();
    this.cancelRenewal = round.world.clock.after(RENEW_MS, () => {
      this.tell(round, round.logHosts, true);
      this.renewLater(round);
    });
  }

  private tell(round: Round, hosts: Round['logHosts'], hold: boolean): void {
    for (const host of hosts) {
      const tell = () => round.ask(host, 'lease', { token: this.token, hold });
      this.peer.background(Promise.resolve(round.asked.get(host)).then(tell));
    }
  }
}
