import { readFolders } from '../operations/autosync/folders.ts';
import type { Home } from '../session/home.ts';
import { explainError } from '../system/explain-error.ts';
import type { Log } from './daemon-log.ts';
import { FolderSyncer } from './folder-syncer.ts';

const TURN_MS = 2000;
/** A turn that fails may have asked the hosts for the commit lock. */
const HELD_UP_MS = 6000;
/** A folder rests at least this many times as long as its turn took, up to `MOST_REST_MS`. */
const REST_FACTOR = 10;
const MOST_REST_MS = 10_000;

/** Gives each folder that syncs itself its turns, for as long as `upd` runs. */
export class Autosync {
  private readonly syncers = new Map<string, { syncer: FolderSyncer; cancel: () => void }>();
  private readonly turns = new Set<Promise<void>>();
  private trouble = '';

  constructor(
    private readonly home: Home,
    private readonly patienceMs: number,
    private readonly log: Log,
    private readonly signal: AbortSignal,
  ) {}

  /** Follows the home's list, which a command may have changed. */
  adoptFolders(): void {
    const { home, patienceMs, log, signal } = this;
    const folders = this.listed();
    for (const [top, { cancel }] of this.syncers) {
      if (folders.some((folder) => folder.top === top)) continue;
      cancel();
      this.syncers.delete(top);
    }
    for (const folder of folders) {
      const known = this.syncers.get(folder.top);
      if (known) known.syncer.folder = folder;
      else this.schedule(new FolderSyncer(home, folder, patienceMs, log, signal), 0);
    }
  }

  /** Call it after aborting the signal. */
  async stopped(): Promise<void> {
    for (const { cancel } of this.syncers.values()) cancel();
    await Promise.all(this.turns);
  }

  private listed() {
    try {
      const folders = readFolders(this.home);
      this.trouble = '';
      return folders;
    } catch (error) {
      const { message, hint } = explainError(error);
      if (message !== this.trouble) this.log(`autosync is held up: ${message}; ${hint}`);
      this.trouble = message;
      return [];
    }
  }

  private schedule(syncer: FolderSyncer, ms: number): void {
    if (this.signal.aborted) return;
    const cancel = this.home.world.clock.after(ms, () => {
      const turn = this.takeTurn(syncer).finally(() => this.turns.delete(turn));
      this.turns.add(turn);
    });
    this.syncers.set(syncer.folder.top, { syncer, cancel });
  }

  private async takeTurn(syncer: FolderSyncer): Promise<void> {
    const { clock } = this.home.world;
    const start = clock.monotonic();
    await syncer.takeTurn();
    const rest = Math.min(REST_FACTOR * (clock.monotonic() - start), MOST_REST_MS);
    if (this.syncers.get(syncer.folder.top)?.syncer === syncer)
      this.schedule(syncer, Math.max(rest, syncer.heldUp ? HELD_UP_MS : TURN_MS));
  }
}
