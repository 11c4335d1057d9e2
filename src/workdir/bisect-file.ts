// `.past/bisect`: the verdicts of a bisect that is under way.

import { existsSync } from 'node:fs';
import type { VersionId } from '../core/ids.ts';
import { decode, encode, formatted, list, Malformed, nullable, struct } from '../format/codec.ts';
import { label, versionId } from '../format/fields.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { PastError } from '../system/past-error.ts';
import type { Workdir } from './workdir.ts';

export interface Bisect {
  /** Where the working directory was when it began. */
  origin: { branch: string; version: VersionId };
  bad: VersionId | null;
  good: VersionId[];
  skipped: VersionId[];
  /**
   * Where the first good versions and the first bad one part ways. These must prove good too. Null
   * until there is one of each.
   */
  bases: VersionId[] | null;
}

const FILE = 'bisect';
const versions = list(versionId);
const codec = formatted(
  'this bisect',
  struct<Bisect>({
    origin: struct({ branch: label, version: versionId }),
    bad: nullable(versionId),
    good: versions,
    skipped: versions,
    bases: nullable(versions),
  }),
);

export function readBisect(workdir: Workdir): Bisect | null {
  const file = workdir.metaFile(FILE);
  try {
    return existsSync(file) ? decode(codec, readBounded(file, READ_LIMITS.workdirFile)) : null;
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    const hint = 'run `past bisect reset`, and start again';
    throw new PastError('trust', 'damaged-workdir', `${file} is damaged: ${error.message}`, hint);
  }
}

export async function writeBisect(workdir: Workdir, bisect: Bisect | null): Promise<void> {
  const { world, umask } = workdir.context;
  const file = workdir.metaFile(FILE);
  if (!bisect) return world.disk.remove(file);
  const options = { mode: 0o666 & ~umask, durable: true, scratch: workdir.scratch };
  await world.disk.replaceFile(file, encode(codec, bisect), options);
}
