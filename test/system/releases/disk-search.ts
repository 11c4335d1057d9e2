// Looks for secrets as someone would who had the disks and the project's key.

import * as fs from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { parseProject } from '../../../src/format/text-forms.ts';
import { filesUnder, Traces } from '../../purges/traces.ts';
import { remainsIn } from '../../store/level-remains.ts';
import type { Machine } from '../../support/machines.ts';
import { scratch } from '../../support/scratch.ts';
import { Team } from '../../support/team.ts';

export class DiskSearch {
  private readonly traces: Traces;
  private openPayload = (data: Uint8Array) => data;

  constructor(...secrets: (string | Uint8Array)[]) {
    this.traces = new Traces(...secrets);
  }

  /** From a copy of a member's home: the key, and how the packs with a secret are stored. Counts those. */
  async learn({ home }: Machine, project: string) {
    const team = Object.assign(new Team(), { projectId: parseProject(project) });
    const filter = (path: string) => path !== join(home, 'run');
    fs.cpSync(home, join(team.root, 'copy/home'), { recursive: true, filter });
    const copy = (await team.computer('copy')).project;
    const { payloads } = copy;
    this.openPayload = (data) => payloads.open(data);
    return this.traces.learn(copy);
  }

  /** The files that have a trace once they are decoded. */
  decodedIn(top: string) {
    const decoded = scratch();
    for (const file of filesUnder(top)) {
      const target = join(decoded, relative(top, file));
      fs.mkdirSync(dirname(target), { recursive: true });
      fs.writeFileSync(target, Buffer.concat([...remainsIn(file), this.packIn(file)]));
    }
    const found = this.traces.in(decoded);
    fs.rmSync(decoded, { recursive: true });
    return found;
  }

  /** The files that have a trace, as they are or decoded. */
  in(top: string) {
    return [...new Set([...this.traces.in(top), ...this.decodedIn(top)])].sort();
  }

  /** What a block or a part of a checkpoint holds. Nothing for another file. */
  private packIn(file: string) {
    try {
      return this.openPayload(fs.readFileSync(file));
    } catch {
      return Buffer.of();
    }
  }
}
