import { chmodSync, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Bytes, Disk } from '../system/world.ts';

/** Why a ref must stay where it is. Nothing has been changed. */
export class Refusal extends Error {}

const SET_GROUP_ID = 0o2000;

/** What a value of `core.sharedRepository` grants, and whether it replaces the umask. */
function sharing(value = ''): { bits: number; exact: boolean } | null {
  if (/^(group|true|yes|on|0*1)$/i.test(value)) return { bits: 0o660, exact: false };
  if (/^(all|world|everybody|0*2)$/.test(value)) return { bits: 0o664, exact: false };
  return /^0*[67][0-7]{2}$/.test(value) ? { bits: parseInt(value, 8) & 0o666, exact: true } : null;
}

/** Writes inside a Git directory, with the permissions and the locks that Git would use. */
export class GitFiles {
  private readonly sharing;

  constructor(
    readonly disk: Disk,
    readonly umask: number,
    sharedRepository?: string,
  ) {
    this.sharing = sharing(sharedRepository);
  }

  makeDirectory(path: string): void {
    if (existsSync(path)) return;
    this.makeDirectory(dirname(path));
    this.disk.makeDirectory(path, 0o777 & ~this.umask);
    this.share(path, 0o777);
  }

  async write(path: string, data: Bytes, { readOnly = false, durable = false } = {}) {
    const mode = readOnly ? 0o444 : 0o666;
    this.makeDirectory(dirname(path));
    await this.disk.replaceFile(path, data, { mode: mode & ~this.umask, durable });
    this.share(path, mode);
  }

  /**
   * Runs `work` while no Git can change the file. If it writes `draft` and gives true, that takes
   * the file's place. Throws a `Refusal` if the file is locked already.
   */
  async whileLocked(path: string, work: (draft: string) => Promise<boolean>): Promise<void> {
    const lock = `${path}.lock`;
    this.makeDirectory(dirname(path));
    if (!this.disk.createFile(lock, new Uint8Array(), 0o666 & ~this.umask))
      throw new Refusal(`${lock} is in the way; remove it if no Git command is running`);
    let held = true;
    try {
      if (!(await work(lock))) return;
      this.disk.rename(lock, path);
      held = false;
    } finally {
      if (held) this.disk.remove(lock);
    }
  }

  /** The process's own umask has had its say, so the mode is set again. */
  private share(path: string, usual: number): void {
    if (!this.sharing) return;
    const { bits, exact } = this.sharing;
    const granted = (bits | ((bits & 0o444) >> 2)) & usual;
    const mode = exact ? granted : granted | (usual & ~this.umask);
    chmodSync(path, mode & 0o010 ? mode | SET_GROUP_ID : mode);
  }
}
