import { existsSync, lstatSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { errorCode } from '../system/past-error.ts';
import { shownPath } from '../system/shown-path.ts';
import type { FileKind } from '../core/snapshot.ts';
import type { Disk } from '../system/world.ts';

/** Names that Windows gives to devices, alters, or refuses. */
const NOT_ON_WINDOWS =
  /[<>:"\\|?*]|[^ -\uffff]|[. ]$|^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)/i;
/** How disks say that they have no symlinks, or cannot hold a name. */
const REFUSALS = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EINVAL', 'EILSEQ', 'ENOENT', 'EISDIR'];
const NOTHING = new Uint8Array();

export function cannotHold(path: string): string {
  return `${process.platform === 'win32' ? 'Windows' : 'this disk'} cannot hold the name ${shownPath(path)}`;
}

/**
 * What the disk under a working directory can hold. Any system can mount any disk, so each trait is
 * tried in the scratch folder, and only once something depends on it.
 */
export class DiskTraits {
  private readonly known: { runBits?: boolean; symlinks?: boolean } = {};

  constructor(
    private readonly disk: Disk,
    private readonly scratch: string,
  ) {}

  /** True if `a` and `A` are one file. */
  get foldsCase(): boolean {
    return existsSync(join(dirname(this.scratch), basename(this.scratch).toUpperCase()));
  }

  get hasRunBits(): boolean {
    // Nothing in `.past` is made runnable, which is all there is to go by on a read-only disk.
    const guess = () =>
      process.platform !== 'win32' && !canRun(join(dirname(this.scratch), 'state'));
    const keeps = (mode: number) =>
      this.attempt('mode', (file) => {
        this.disk.createFile(file, NOTHING, mode);
        return canRun(file) === (mode === 0o700);
      });
    return (this.known.runBits ??= (keeps(0o600) && keeps(0o700)) ?? guess());
  }

  get hasSymlinks(): boolean {
    return (this.known.symlinks ??=
      this.attempt('link', (file) => {
        this.disk.replaceWithSymlink(file, Buffer.from('nowhere'), this.scratch);
        return lstatSync(file).isSymbolicLink();
      }) ?? process.platform !== 'win32');
  }

  canHold(name: string): boolean {
    if (!NOT_ON_WINDOWS.test(name)) return true;
    // Node can make some of these on Windows, but other programs then cannot open or delete them.
    if (process.platform === 'win32') return false;
    const held = this.attempt(name, (file) => {
      this.disk.createFile(file, NOTHING, 0o600);
      return readdirSync(this.scratch).includes(name);
    });
    return held ?? true;
  }

  /** The kind that a file stands for. What the disk cannot show stays as it was tracked. */
  kindMeant(found: FileKind, tracked: FileKind = 'file'): FileKind {
    if (found === tracked || found === 'symlink') return found;
    if (tracked === 'symlink' && !this.hasSymlinks) return tracked;
    if (this.hasRunBits) return found;
    return tracked === 'executable' ? tracked : 'file';
  }

  /** Undefined if the trial says nothing, as when the disk is full or read-only. */
  private attempt(name: string, trial: (file: string) => boolean): boolean | undefined {
    const file = join(this.scratch, name);
    try {
      const outcome = trial(file);
      this.disk.remove(file);
      return outcome;
    } catch (error) {
      const code = errorCode(error);
      if (code === undefined) throw error;
      return REFUSALS.includes(code) ? false : undefined;
    }
  }
}

function canRun(file: string): boolean {
  return (lstatSync(file).mode & 0o100) !== 0;
}
