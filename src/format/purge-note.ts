import type { ContentId, VersionId } from '../core/ids.ts';
import type { Purge } from '../core/purge.ts';
import { PastError } from '../system/past-error.ts';
import { decode, encode, formatted, hex, list, Malformed, struct } from './codec.ts';
import { path } from './fields.ts';
import type { Payloads } from './payload.ts';
import { markOf } from './roster-codec.ts';

/** What only members learn of a purge. Ids are cut to their first 8 bytes. */
interface Note {
  paths: string[];
  contents: string[];
  /** Those that brought the content in. */
  versions: string[];
}

const marks = list(hex<string>(8));
const noteCodec = formatted(
  'a purge',
  struct<Note>({ paths: list(path), contents: marks, versions: marks }),
);

export function sealNote(payloads: Payloads, { paths, contents, versions }: Note): Uint8Array {
  const note = { paths, contents: contents.map(markOf), versions: versions.map(markOf) };
  return payloads.stored(encode(noteCodec, note));
}

export type OpenPurge = Purge & { paths: string[]; versions: ReadonlySet<string> };

/** The notes of a roster's purges. */
export class PurgeNotes {
  readonly all: OpenPurge[] = [];
  private readonly contents = new Set<string>();

  constructor(purges: readonly Purge[], payloads: Payloads) {
    for (const purge of purges) {
      const { paths, contents, versions } = open(purge, payloads);
      for (const mark of contents) this.contents.add(mark);
      this.all.push({ ...purge, paths, versions: new Set(versions) });
    }
  }

  hasErased(id: ContentId): boolean {
    return this.contents.size > 0 && this.contents.has(markOf(id));
  }

  of(version: VersionId): OpenPurge[] {
    return this.all.filter(({ versions }) => versions.has(markOf(version)));
  }
}

/** A note that does not open names nothing, and so allows nothing to be erased. */
function open({ note }: Purge, payloads: Payloads): Note {
  try {
    return decode(noteCodec, payloads.open(note));
  } catch (error) {
    if (!(error instanceof Malformed || error instanceof PastError)) throw error;
    return { paths: [], contents: [], versions: [] };
  }
}
