import { isDeepStrictEqual } from 'node:util';
import {
  type AutosyncedFolder,
  type FolderNote,
  type Hold,
  readNote,
  writeNote,
} from '../operations/autosync/folders.ts';
import { syncFolder } from '../operations/autosync/sync-folder.ts';
import type { Home } from '../session/home.ts';
import type { Session } from '../session/session.ts';
import { withHistory } from '../session/with-history.ts';
import { explainError } from '../system/explain-error.ts';
import { KeyedMutex } from '../system/keyed-mutex.ts';
import { errorCode } from '../system/past-error.ts';
import { isWorkdir, versionsAt } from '../workdir/workdir.ts';
import type { Log } from './daemon-log.ts';

/** Edits have settled once they have stayed the same for this long. */
const SETTLE_MS = 2000;
/** A file that never rests must not keep the others from syncing. */
const MOST_WAIT_MS = 60_000;

const GONE: Hold = {
  message: 'the working directory is gone',
  hint: 'syncing goes on if it comes back; if you moved it, run `past autosync` there',
};

/** Takes the turns of one folder that syncs itself, and tells the log what came of them. */
export class FolderSyncer {
  heldUp: Hold | null = null;
  private edits = '';
  private editedAt = 0;
  private waitingSince?: number;
  /** Those of the last turn, which are not logged again. */
  private warnings = new Set<string>();

  constructor(
    private readonly home: Home,
    public folder: AutosyncedFolder,
    private readonly patienceMs: number,
    private readonly writeLog: Log,
    private readonly signal: AbortSignal,
  ) {}

  /** It never throws. */
  async takeTurn(): Promise<void> {
    const { top } = this.folder;
    await this.home.workdirs
      .runExclusive(top, async () => {
        // Without this, a working directory further up would be taken for it.
        if (!isWorkdir(top)) return this.report(GONE);
        const note = readNote(top);
        if (note) await this.sync(note);
      })
      .catch((error: unknown) => this.report(explainError(error)));
  }

  private async sync(note: FolderNote): Promise<void> {
    const { top } = this.folder;
    let { reached } = note;
    try {
      const session = this.newSession();
      const hold = await withHistory(session, () =>
        syncFolder(session, {
          reached,
          hasSettled: (edits) => this.hasSettled(edits),
          log: (line) => this.log(line),
        }),
      );
      if (hold !== undefined) this.report(hold);
      reached = versionsAt(top)[0] ?? null;
    } catch (error) {
      // An edit that races a turn is taken by a later one.
      if (errorCode(error) !== 'file-changed') this.report(explainError(error));
    }
    const next = { reached, heldUp: this.heldUp };
    if (isWorkdir(top) && !isDeepStrictEqual(next, note)) await writeNote(this.home, top, next);
  }

  private hasSettled(edits: string): boolean {
    const now = this.home.world.clock.monotonic();
    if (edits !== this.edits) [this.edits, this.editedAt] = [edits, now];
    this.waitingSince ??= now;
    const isTime = now >= Math.min(this.editedAt + SETTLE_MS, this.waitingSince + MOST_WAIT_MS);
    if (edits !== '' && !isTime) return false;
    this.waitingSince = undefined;
    return true;
  }

  private newSession(): Session {
    const { home, folder, patienceMs, signal, warnings: earlier } = this;
    this.warnings = new Set();
    const warn = (message: string) => {
      if (!earlier.has(message) && !this.warnings.has(message)) this.log(message);
      this.warnings.add(message);
    };
    return {
      // The turn holds the working directory already, across all of its operations.
      home: { ...home, workdirs: new KeyedMutex() },
      cwd: folder.top,
      env: Object.fromEntries(folder.variables.map(({ name, value }) => [name, value])),
      reporter: { warn, progress() {}, signal },
      umask: folder.umask,
      zone: 0 - new Date(home.world.clock.now()).getTimezoneOffset(),
      offline: false,
      patienceMs,
    };
  }

  private report(hold: Hold | null): void {
    if (this.signal.aborted || hold?.message === this.heldUp?.message) return;
    this.heldUp = hold && { message: hold.message, hint: hold.hint };
    this.log(hold ? `held up: ${hold.message}; ${hold.hint}` : 'no longer held up');
  }

  private log(line: string): void {
    this.writeLog(`autosync ${this.folder.top}: ${line}`);
  }
}
