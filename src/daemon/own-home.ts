import { PastError } from '../system/past-error.ts';
import { secondsIn } from '../system/settings.ts';
import { Handoff } from '../system/terminal.ts';
import { DatabaseLocked, randomFraction, type Reporter, sleep, within } from '../system/world.ts';
import { Cards } from '../transport/cards.ts';
import { ContactBook } from '../transport/contact-book.ts';
import type { DhtNetwork } from '../transport/dht-network.ts';
import { type Home, type HomeAccess, openHome } from '../session/home.ts';
import { realWorld } from '../store/real-world.ts';
import { connectToDaemon } from './channel.ts';
import { mustOwnHome } from './home-owner.ts';
import { HostSettings } from './host-settings.ts';

const DEFAULT_WAIT_SECONDS = 600;
const MENTION_WAIT_MS = 3000;
/** A host that has not even connected by this long after a majority is done is left to repair. */
const STRAGGLER_MS = 250;

export interface OwnedHome extends Home {
  network(): Promise<DhtNetwork>;
  /** Read on first use. */
  readonly cards: Cards;
  /** With `finish`, hosts that are connected first get the rest of what was being sent to them. */
  close(options: { finish: boolean }): Promise<void>;
}

/** Waits its turn for a home's store. Throws `Handoff` if a daemon has it, since that never lets go. */
export async function ownHome(directory: string, reporter: Reporter): Promise<OwnedHome> {
  const { clock } = realWorld;
  mustOwnHome(directory);
  const base = await waitForStore(directory, reporter);
  const unfinished = new Set<Promise<unknown>>();
  let network: Promise<DhtNetwork> | undefined;
  let cards: Cards | undefined;
  const readCards = () => (cards ??= new Cards(realWorld, base.identity, directory));
  return {
    ...base,
    get cards() {
      return readCards();
    },
    network: () =>
      (network ??= import('../transport/dht-network.ts').then(
        (module) =>
          new module.DhtNetwork(base.identity, new ContactBook(realWorld.disk, directory), {
            directory,
            cards: readCards(),
            storage: base.storage,
            isHost: () => new HostSettings(realWorld.disk, directory).exists(),
          }),
      )),
    hostAddress() {
      try {
        return new HostSettings(realWorld.disk, directory).read();
      } catch {
        // `upd start` says what is wrong with them.
        return null;
      }
    },
    background(work) {
      const tracked = work.catch(() => {}).finally(() => unfinished.delete(tracked));
      unfinished.add(tracked);
    },
    async close({ finish }) {
      if (finish) {
        await within(clock, STRAGGLER_MS, Promise.all(unfinished));
        (await network)?.stopDialling();
        await Promise.all(unfinished);
      }
      await (await network)?.close();
      await Promise.all(unfinished);
      await base.store.close();
    },
  };
}

/** For `past` with no daemon: it owns the store for the length of one operation. */
export function directAccess(directory: string): HomeAccess {
  return async (reporter, work) => {
    const home = await ownHome(directory, reporter);
    try {
      return await work(home);
    } finally {
      await home.close({ finish: !reporter.signal.aborted });
    }
  };
}

async function waitForStore(directory: string, reporter: Reporter) {
  const { clock } = realWorld;
  const [start, limit] = [
    clock.monotonic(),
    secondsIn(process.env, 'PAST_WAIT', DEFAULT_WAIT_SECONDS),
  ];
  for (let mentioned = false; ;) {
    try {
      return await openHome(realWorld, directory, process.env.PAST_KEY);
    } catch (error) {
      if (!(error instanceof DatabaseLocked)) throw error;
    }
    const daemon = await connectToDaemon(directory);
    daemon?.close();
    if (daemon) throw new Handoff(false);

    const waited = clock.monotonic() - start;
    if (waited > limit * 1000) {
      const hint =
        'let it finish or stop it, then try again; with `upd start`, commands need not wait';
      throw new PastError(
        'system',
        'store-busy',
        `another command has had the store in ${directory} for ${limit} s`,
        hint,
      );
    }
    if (waited > MENTION_WAIT_MS && !mentioned)
      reporter.warn('waiting for another command to finish with the store');
    mentioned = waited > MENTION_WAIT_MS;
    reporter.signal.throwIfAborted();
    await sleep(clock, 20 + 60 * randomFraction(realWorld));
  }
}
