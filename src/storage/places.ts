// Where this computer finds each folder and bucket. A path differs from one computer to the next, so
// it stays out of the roster.

import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { ProjectId } from '../core/ids.ts';
import type { Bucket } from '../core/roster.ts';
import { bucketCodec } from '../format/bucket-codec.ts';
import {
  type Codec,
  decode,
  encode,
  formatted,
  list,
  Malformed,
  nullable,
  struct,
  text,
  union,
} from '../format/codec.ts';
import { projectId } from '../format/fields.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { formatBucket } from '../format/text-forms.ts';
import type { Environment } from '../system/settings.ts';
import type { Disk } from '../system/world.ts';

export type Place =
  | { type: 'folder'; path: string }
  | { type: 'bucket'; bucket: Bucket; profile: string | null }
  | { type: 'web'; url: string };

export interface KnownPlace {
  /** The id of the host. */
  host: string;
  project: ProjectId;
  place: Place;
}

const words = text(64 * 1024);
const placeCodec = union<Place>({
  folder: { path: words },
  bucket: { bucket: bucketCodec, profile: nullable(words) },
  web: { url: words },
});
const placesCodec: Codec<KnownPlace[]> = formatted(
  'the list of folders and buckets',
  list(struct<KnownPlace>({ host: words, project: projectId, place: placeCodec })),
);

export function formatPlace(place: Place): string {
  if (place.type === 'bucket') return formatBucket(place.bucket);
  return place.type === 'folder' ? `folder:${place.path}` : place.url;
}

/** No shell expands a `~` that follows `folder:`. */
export function folderPath(typed: string, cwd: string, env: Environment): string {
  const home = env.HOME || env.USERPROFILE || homedir();
  return resolve(
    cwd,
    typed.replace(/^~(?=$|[/\\])/, () => home),
  );
}

export class Places {
  private known?: KnownPlace[];

  constructor(
    private readonly disk: Disk,
    private readonly home: string,
  ) {}

  /** A damaged file is an empty list, and commands then ask for the path again. */
  get all(): KnownPlace[] {
    try {
      return (this.known ??= existsSync(this.file)
        ? decode(placesCodec, readBounded(this.file, READ_LIMITS.settings))
        : []);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      return (this.known = []);
    }
  }

  of(host: string): Place | undefined {
    return this.all.find((one) => one.host === host)?.place;
  }

  /** What was last found there. Two sticks can take turns at one path. */
  at(place: Place): KnownPlace | undefined {
    return this.all.findLast((one) => formatPlace(one.place) === formatPlace(place));
  }

  async remember(added: KnownPlace): Promise<void> {
    const before = encode(placesCodec, this.all);
    this.known = [...this.all.filter(({ host }) => host !== added.host), added];
    const data = encode(placesCodec, this.known);
    if (Buffer.compare(data, before) === 0) return;
    await this.disk.replaceFile(this.file, data, { mode: 0o600, durable: true });
  }

  private get file(): string {
    return join(this.home, 'places');
  }
}
