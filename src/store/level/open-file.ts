import { closeSync, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import { errorCode, PastError } from '../../system/past-error.ts';

/** A file that stays readable until it is closed, even if LevelDB deletes it meanwhile. */
export class OpenFile {
  readonly stats: Stats;
  private readonly fd: number;

  constructor(private readonly path: string) {
    this.fd = openSync(path, 'r');
    this.stats = fstatSync(this.fd);
  }

  /** Undefined if there is no such file. */
  static ifPresent(path: string): OpenFile | undefined {
    try {
      return new OpenFile(path);
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return undefined;
      throw error;
    }
  }

  /** Gives less than `length` at the end of the file. */
  read(at: number, length: number): Buffer {
    const data = Buffer.allocUnsafe(Math.max(0, Math.min(length, this.stats.size - at)));
    try {
      for (let done = 0, more; done < data.length; done += more) {
        more = readSync(this.fd, data, done, data.length - done, at + done);
        if (more === 0) return data.subarray(0, done);
      }
      return data;
    } catch (error) {
      if (errorCode(error) !== 'EIO') throw error;
      // The fault may pass, so giving the file up is left to the user.
      const hint =
        'check the disk and try again; if it goes on, move that file away, and the next command does without it';
      throw new PastError('system', 'disk-error', `the disk cannot read ${this.path}`, hint);
    }
  }

  close(): void {
    closeSync(this.fd);
  }
}
