import { textBody } from './text-body.ts';

/** `=======` is not looked for: alone, it is how Markdown underlines a heading. */
const MARKER_LINE = /(?<=^|\n)(?:<{7}|\|{7}|>{7}) [^\r\n]*/g;

/**
 * Whether a line opens or closes a conflict, or its base. One is enough, as the rest may have been deleted.
 * A line does not count if one of `parents` has it as often.
 */
export function hasConflictMarkers(bytes: Uint8Array, parents: Uint8Array[] = []): boolean {
  const known = parents.map(countMarkers);
  return [...countMarkers(bytes)].some(
    ([line, count]) => !known.some((counts) => (counts.get(line) ?? 0) >= count),
  );
}

function countMarkers(bytes: Uint8Array): Map<string, number> {
  const counts = new Map<string, number>();
  for (const [line] of textBody(bytes)?.body.toString('latin1').matchAll(MARKER_LINE) ?? []) {
    counts.set(line, (counts.get(line) ?? 0) + 1);
  }
  return counts;
}
