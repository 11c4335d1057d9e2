import { labelKey, type Table } from '../core/branch-tree.ts';
import { compareText, type PublicKey, type VersionId } from '../core/ids.ts';
import { bytes, list, nullable, struct } from '../format/codec.ts';
import { natural, versionId } from '../format/fields.ts';
import { LIMITS } from '../format/limits.ts';

/** One tag entry, with what Git needs of it beyond the name and the version. */
export interface TagMark {
  version: VersionId;
  git: Uint8Array | null;
  stamp: number;
}

export const tagMarksCodec = list(
  struct<TagMark>({
    version: versionId,
    git: nullable(bytes(LIMITS.commitMessageBytes)),
    stamp: natural,
  }),
);

export function compareTagMarks(a: TagMark, b: TagMark): number {
  const none = new Uint8Array();
  return (
    a.stamp - b.stamp ||
    compareText(a.version, b.version) ||
    Buffer.compare(a.git ?? none, b.git ?? none)
  );
}

/** Keeps a member's earliest mark for each name and version, in whatever order they arrive. */
export function markTag(
  table: Table<string, TagMark[]>,
  member: PublicKey,
  name: string,
  mark: TagMark,
): void {
  const key = labelKey(member, name);
  const marks = table.get(key) ?? [];
  const earlier = marks.find(({ version }) => version === mark.version);
  if (earlier && compareTagMarks(earlier, mark) <= 0) return;
  table.set(key, [...marks.filter((other) => other !== earlier), mark].sort(compareTagMarks));
}
