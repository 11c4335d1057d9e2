import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import type { SnapshotId } from '../core/ids.ts';
import { errorCode } from '../system/past-error.ts';
import { joinPath, pathNames } from '../core/paths.ts';
import { type Clock, within } from '../system/world.ts';
import { IGNORE_FILES } from './ignore-rules.ts';

/** What a scan found out about a directory and all under it. Any change there discards it. */
export interface Facts {
  /** The tracked entries are on the disk just as this snapshot has them. */
  matches?: SnapshotId;
  /**
   * Nothing is on the disk that is neither in this snapshot nor ignored. No watcher hears of a change
   * to the ignore rules from outside, so this holds only under those with the fingerprint `outer`.
   */
  covers?: { snapshot: SnapshotId; outer: string | undefined };
}

interface Watched {
  facts: Facts;
  inside: Map<string, Watched>;
}

export interface WatchLimits {
  /** How many notices the kernel queues before it drops the rest. */
  queue: number;
  watches: number;
}

const CATCH_UP_MS = 1000;

/** All watches of a process share one queue, so all that passes through it is counted together. */
let notices = 0;
let cookies = 0;

/**
 * Remembers which directories of a working directory have not changed since they were scanned.
 * It only ever spares a scan: whenever it is in doubt it forgets, and the disk is read again.
 */
export class Watcher {
  private root?: Watched;
  /** Forgotten directories keep theirs, so that their notices are still counted. */
  private readonly handles = new Map<string, fs.FSWatcher>();
  private noticesSeen = notices;
  private place?: fs.Stats;
  private closed = false;

  constructor(
    private readonly top: string,
    private readonly scratch: string,
    private readonly clock: Clock,
    private readonly limits: WatchLimits,
    private readonly watch: (path: string) => fs.FSWatcher = (path) => fs.watch(path).unref(),
  ) {}

  /** Waits until every change made before this call has been noticed. */
  async catchUp(): Promise<void> {
    if (this.closed) return;
    const arrived = await this.sendCookie().catch(() => false);
    const place = fs.statSync(this.top);
    const moved = place.ino !== this.place?.ino || place.dev !== this.place.dev;
    // Node does not pass on the kernel's word that the queue overflowed.
    const mayHaveOverflowed = notices - this.noticesSeen > this.limits.queue / 2;
    if (!arrived || moved || mayHaveOverflowed) this.root = undefined;
    [this.place, this.noticesSeen] = [place, notices];
  }

  /** Call it before reading the directory, and record in the result what was found. */
  factsOf(directory: string): Facts {
    let [node, path] = [(this.root ??= this.start('')), ''];
    for (const name of pathNames(directory)) {
      path = joinPath(path, name);
      const next = node && (node.inside.get(name) ?? this.start(path));
      if (next) node?.inside.set(name, next);
      node = next;
    }
    if (!node) this.changed(directory);
    return node?.facts ?? {};
  }

  /** From now on it knows nothing. */
  close(): void {
    for (const handle of this.handles.values()) handle.close();
    // Each closing puts a notice in the queue.
    notices += this.handles.size;
    this.handles.clear();
    [this.closed, this.root] = [true, undefined];
  }

  /** Notices come in order, so once that of a new file is here, all earlier ones are. */
  private async sendCookie(): Promise<boolean> {
    const { scratch } = this;
    const name = `cookie-${process.pid}-${cookies++}`;
    const handle = this.watch(scratch);
    let arrived = false;
    try {
      const arrival = new Promise<void>((resolve, reject) => {
        handle.on('error', reject).on('change', (_, changed) => {
          notices++;
          arrived ||= changed === name;
          if (arrived) resolve();
        });
      });
      fs.mkdirSync(join(scratch, name));
      fs.rmdirSync(join(scratch, name));
      await within(this.clock, CATCH_UP_MS, arrival);
      return arrived;
    } finally {
      handle.close();
    }
  }

  private start(directory: string): Watched | undefined {
    if (this.handles.size >= this.limits.watches) this.close();
    if (this.closed) return undefined;
    try {
      const path = join(this.top, directory);
      // Another disk, mounted here, may be one that other computers write to.
      if (fs.lstatSync(path).dev !== this.place?.dev) return undefined;
      const handle = this.watch(path)
        .on('change', (_, name) => this.noticed(directory, name))
        .on('error', () => this.close());
      this.handles.get(directory)?.close();
      this.handles.set(directory, handle);
      return { facts: {}, inside: new Map() };
    } catch (error) {
      if (errorCode(error) === 'ENOSPC' || errorCode(error) === 'EMFILE') this.close();
      return undefined;
    }
  }

  private noticed(directory: string, name: unknown): void {
    notices++;
    const inside = this.changed(directory)?.inside;
    // A change to the watched directory itself comes under its own name.
    if (directory === '' && name === basename(this.top)) this.root = undefined;
    else if (typeof name === 'string' && !IGNORE_FILES.includes(name)) inside?.delete(name);
    else inside?.clear();
  }

  /** Facts are replaced, not emptied, so that a scan under way records its findings in vain. */
  private changed(directory: string): Watched | undefined {
    let node = this.root;
    if (node) node.facts = {};
    for (const name of pathNames(directory)) {
      node = node?.inside.get(name);
      if (node) node.facts = {};
    }
    return node;
  }
}
