// Looks for a secret on a disk. It is stored compressed and perhaps encrypted, so the search is also for
// the stored bytes of each pack that holds it, and through each pack that is left.

import * as fs from 'node:fs';
import { join, relative } from 'node:path';
import { asBuffer } from '../../src/format/codec.ts';
import type { Project } from '../../src/store/project.ts';

const SAMPLE = 24;

export function filesUnder(top: string) {
  const all = fs.readdirSync(top, { recursive: true }).map((name) => join(top, String(name)));
  return all.filter((path) => fs.lstatSync(path, { throwIfNoEntry: false })?.isFile());
}

function storedPacks(project: Project, records: Uint8Array[] = []) {
  const blocks = project.blocks.names().map((id) => project.blocks.readUnchecked(id as never));
  return [...blocks, ...records].filter(({ length }) => length > 0).map(asBuffer);
}

export class Traces {
  private readonly needles: Buffer[];
  private readonly samples: Buffer[];

  /** Each secret must be text or bytes that nothing else has. */
  constructor(...secrets: (string | Uint8Array)[]) {
    this.needles = secrets.map((one) => Buffer.from(one)).flatMap((data) => samplesOf(data));
    this.samples = [...this.needles];
  }

  /** Gives how many of a store's packs hold a secret, and remembers how those are stored. */
  async learn(project: Project) {
    const ids = await project.tables.records.keys();
    const bodies = ids.map((id) => project.records.get(id).body);
    const holding = storedPacks(project, bodies).filter((stored) => {
      const pack = asBuffer(project.payloads.open(stored));
      return this.needles.some((needle) => pack.includes(needle));
    });
    for (const stored of holding) {
      const isPlain = this.needles.some((needle) => stored.includes(needle));
      if (!isPlain) this.samples.push(...samplesOf(stored.subarray(stored.length >> 2)));
    }
    return holding.length;
  }

  isIn(data: Uint8Array) {
    return this.samples.some((sample) => asBuffer(data).includes(sample));
  }

  /** The files under a folder that have any trace. */
  in(top: string) {
    const read = (file: string) => (fs.existsSync(file) ? fs.readFileSync(file) : Buffer.of());
    return filesUnder(top).flatMap((file) => (this.isIn(read(file)) ? relative(top, file) : []));
  }
}

function samplesOf(data: Buffer) {
  const step = Math.max(SAMPLE, Math.min(100_000, data.length >> 2));
  const starts = Array.from({ length: Math.ceil(data.length / step) }, (_, n) => n * step);
  return starts.map((at) => data.subarray(at, at + SAMPLE)).filter((one) => one.length === SAMPLE);
}
