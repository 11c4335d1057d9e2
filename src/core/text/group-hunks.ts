import type { Hunk } from './hunk.ts';

export interface HunkGroup {
  /** From the start of the first member to the end of the last. */
  span: Hunk;
  members: Hunk[];
}

/** Gathers hunks that have at most `maxGap` unchanged lines between them. */
export function groupHunks(hunks: readonly Hunk[], maxGap: number): HunkGroup[] {
  const groups: HunkGroup[] = [];
  for (const hunk of hunks) {
    const last = groups.at(-1);
    if (last && hunk.aStart - last.span.aEnd <= maxGap) {
      last.span = { ...last.span, aEnd: hunk.aEnd, bEnd: hunk.bEnd };
      last.members.push(hunk);
    } else {
      groups.push({ span: hunk, members: [hunk] });
    }
  }
  return groups;
}
