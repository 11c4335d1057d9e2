import type { Host } from '../core/roster.ts';
import { randomFraction, sleep } from '../system/world.ts';
import type { Client, Round } from './round.ts';
import { type Update, updateLocal } from './update-local.ts';

const RENEW_MS = 3000;
/** A live holder can renew for ever. After this long a fork is the lesser evil. */
const GIVE_UP_MS = 120_000;

/**
 * Keeps other connected members from committing (thesis 3.6). Two majorities always share a host,
 * and a host lets go of a lease only once it has the holder's record, so the next holder always hears
 * of it. Without a majority, the members in reach lend their own leases in the same way.
 */
export class CommitLock {
  private lease?: HeldLease;

  constructor(
    private readonly client: Client,
    private readonly options: {
      /** Keeps waiting however long another member holds the lock. */
      mustBeExclusive: boolean;
      /** Hears of each round as soon as its hosts have been asked. */
      onRound: (round: Round) => void;
    },
  ) {}

  /** What a host is told, along with the record, to let go. */
  get token(): string | undefined {
    return this.lease?.token;
  }

  /** Asks for the lock and the news until it has the lock, and yields after each time. */
  async *attempts(): AsyncGenerator<Update> {
    const { client, options } = this;
    const { world } = client.project;
    const giveUpAt = world.clock.monotonic() + (options.mustBeExclusive ? Infinity : GIVE_UP_MS);
    for (let [attempt, hostsAreDown] = [1, false]; ; attempt++) {
      const lease = (this.lease = new HeldLease(client));
      const onRound = (round: Round) => {
        lease.askedIn(round);
        options.onRound(round);
      };
      const update = await updateLocal(client, { lease: lease.token, hostsAreDown, onRound });
      const { round } = update;
      hostsAreDown ||= round.isWithoutHosts;
      const granted =
        round.grants >= Math.min(round.majority, round.quorum.length) && !round.isHeldByPeer;
      // Held on to, a part of the lock would only keep the winner from the rest.
      if (!granted) lease.release();
      yield update;
      if (granted) return;
      if (world.clock.monotonic() > giveUpAt) {
        return client.reporter.warn('another member has been committing for too long; going on');
      }
      if (attempt === 6) client.reporter.warn("waiting for another member's commit to finish");
      await sleep(world.clock, 10 + randomFraction(world) * Math.min(1000, 25 * 2 ** attempt));
    }
  }

  /** With `sent`, the hosts that took the record have let go by themselves. */
  release({ sent }: { sent: boolean }): void {
    this.lease?.release(sent);
  }
}

/** One attempt's lease, renewed from the moment it is asked for: a catch-up can outlast it. */
class HeldLease {
  /** New for each attempt, so that a late release cannot undo a later grant. */
  readonly token: string;
  private round?: Round | undefined;
  private cancelRenewal = () => {};

  constructor(private readonly client: Client) {
    this.token = Buffer.from(client.project.world.randomBytes(16)).toString('hex');
  }

  askedIn(round: Round): void {
    const old = this.round;
    const isDropped = ({ key }: Host) => round.logHosts.every((host) => host.key !== key);
    if (old)
      this.tell(
        old.lessors().filter(([among, host]) => among === old && isDropped(host)),
        false,
      );
    this.round = round;
    this.renewLater(round);
  }

  release(sent = false): void {
    const { round } = this;
    this.cancelRenewal();
    this.round = undefined;
    const hasLetGo = ([among, host]: [Round, Host]) =>
      sent && among === round && !among.failures.has(host);
    this.tell(round?.lessors().filter((one) => !hasLetGo(one)) ?? [], false);
  }

  private renewLater(round: Round): void {
    this.cancelRenewal();
    this.cancelRenewal = round.world.clock.after(RENEW_MS, () => {
      this.tell(round.lessors(), true);
      this.renewLater(round);
    });
  }

  private tell(lessors: [Round, Host][], hold: boolean): void {
    for (const [round, host] of lessors) {
      const tell = () => round.ask(host, 'lease', { token: this.token, hold });
      this.client.background(Promise.resolve(round.asked.get(host)).then(tell));
    }
  }
}
