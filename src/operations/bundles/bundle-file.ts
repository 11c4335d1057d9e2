import { closeSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { RecordId } from '../../core/ids.ts';
import { type BundlePart, CutShort, NotABundle, readBundle } from '../../format/bundle.ts';
import { Malformed } from '../../format/codec.ts';
import { type Position, recordPredecessors } from '../../format/record.ts';
import type { SignedRoster } from '../../format/signed-roster.ts';
import type { Session } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';

/** A bundle on disk. Each reading verifies it afresh, since the file may change in between. */
export class BundleFile {
  readonly roster: SignedRoster;

  private constructor(
    private readonly session: Session,
    /** As the user typed it. */
    readonly name: string,
    private readonly fd: number,
    private readonly size: number,
  ) {
    this.roster = this.start(() => {}).roster;
  }

  static async open<T>(
    session: Session,
    name: string,
    work: (bundle: BundleFile) => Promise<T>,
  ): Promise<T> {
    const path = resolve(session.cwd, name);
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile()) throw notAFile(name, stats);
    const fd = openSync(path, 'r');
    try {
      return await work(new BundleFile(session, name, fd, stats.size));
    } finally {
      closeSync(fd);
    }
  }

  async *parts(task: string): AsyncGenerator<BundlePart> {
    const { reporter, home } = this.session;
    const { parts } = this.start((done) => reporter.progress(task, done, this.size));
    for (;;) {
      reporter.signal.throwIfAborted();
      const next = this.explained(() => parts.next());
      if (next.done) return;
      yield next.value;
      await home.world.clock.yieldIfBusy();
    }
  }

  /** Reads all of it, and changes nothing. `needs` are the records that it builds on but lacks. */
  async verify() {
    const held = new Set<RecordId>();
    const needs = new Map<RecordId, Position>();
    let blocks = 0;
    for await (const part of this.parts('Checking the bundle')) {
      if (part.type === 'block') blocks++;
      if (part.type !== 'record') continue;
      const { id, writer, seq, seen } = part.record;
      for (const record of recordPredecessors(part.record).filter((one) => !held.has(one))) {
        const position = seen.find((other) => other.record === record);
        needs.set(record, position ?? { writer, seq: seq - 1, record });
      }
      held.add(id);
    }
    return { records: held.size, blocks, bytes: this.size, needs: [...needs.values()] };
  }

  private start(onProgress: (done: number) => void) {
    let offset = 0;
    const read = (length: number) => {
      const data = Buffer.allocUnsafe(Math.min(length, this.size - offset));
      const got = readSync(this.fd, data, 0, data.length, offset);
      onProgress((offset += got));
      return data.subarray(0, got);
    };
    return this.explained(() => readBundle(read));
  }

  private explained<T>(read: () => T): T {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      if (error instanceof NotABundle) {
        const hint = 'give a file that `past bundle create` made, unpacked if it was zipped';
        throw new PastError('usage', 'not-a-bundle', `${this.name} is not a bundle`, hint);
      }
      const fault = error instanceof CutShort ? 'cut short' : 'damaged';
      throw new PastError(
        'trust',
        'damaged-bundle',
        `${this.name} is ${fault}: ${error.message}`,
        'copy it again, or ask for a new one',
      );
    }
  }
}

function notAFile(name: string, stats: Stats | undefined): PastError {
  const refuse = (why: string, hint: string) =>
    new PastError('usage', 'unreadable-input', `cannot read ${name}: ${why}`, hint);
  if (!stats && name !== '-') return refuse('it does not exist', 'check the name of the file');
  if (stats?.isDirectory()) {
    return refuse('it is a folder', 'give a file that `past bundle create` made');
  }
  return refuse('it is not a regular file', 'save the bundle first, since it is read twice');
}
