import { compute } from '../core/checkpoint.ts';
import type { VersionId } from '../core/ids.ts';
import { MAX_TEXT_BYTES } from '../core/merge/merge-file.ts';
import { PastError } from '../core/past-error.ts';
import { shellWord } from '../core/phrases.ts';
import { type Item, sameContent } from '../core/snapshot.ts';
import { diffLines } from '../core/text/diff-lines.ts';
import { readableLine, splitLines } from '../core/text/split-lines.ts';
import type { Project } from '../store/project.ts';
import { findFile } from './cat.ts';
import { type Sighting, sourcesOf } from './shared/file-history.ts';
import { inWorkdir, type Session } from './shared/session.ts';
import { describeVersion } from './shared/version-info.ts';

/** A line of the annotated file, and where it is in the version being looked at. */
type Trace = [line: number, at: number];

/** For each line of a committed file, the version that last changed it. */
export function annotate(session: Session, typed: string, revision?: string) {
  return inWorkdir(session, async (working) => {
    const { project } = working;
    const { version, ...sighting } = await findFile(working, typed, revision);
    const text = await compute(() => linesOf(project, sighting.item));
    if (!text) {
      const hint = `run \`past log ${shellWord(typed)}\` to see who changed it`;
      throw new PastError(
        'usage',
        'binary-file',
        `${typed} is not text, so it has no lines to annotate`,
        hint,
      );
    }
    const origins = await traceLines(project, version, sighting, text.length);
    const lines = text.map((line, at) => {
      const { name, id, author, time } = describeVersion(project, origins[at] ?? version);
      return { number: at + 1, text: line, version: { name, id }, author, time };
    });
    return { path: sighting.path, lines };
  });
}

/** Decoded and without line ends, so that converting a file does not claim all its lines. */
export function linesOf(project: Project, item: Item): string[] | null {
  if (item.kind === 'directory' || item.size > MAX_TEXT_BYTES) return null;
  const file = splitLines(project.contents.read(item.content));
  return file && file.lines.map((line) => readableLine(file, line));
}

/** Each version hands on the lines that a predecessor had too, and is the origin of the rest. */
export async function traceLines(
  project: Project,
  start: VersionId,
  file: Sighting,
  length: number,
) {
  const origins: VersionId[] = [];
  const all = Array.from({ length }, (_, line): Trace => [line, line]);
  const open = new Map([[start, [{ sighting: file, traces: all }]]]);
  for (const version of project.tree.history([start])) {
    if (open.size === 0) break;
    const arrivals = open.get(version);
    open.delete(version);
    const sighting = arrivals?.[0]?.sighting;
    if (!sighting) continue;
    let traces = arrivals.flatMap((arrival) => arrival.traces);

    const sources = await sourcesOf(project, version, sighting);
    const unchanged = sources.find(({ earlier }) => sameContent(earlier.item, sighting.item));
    for (const { id, earlier } of unchanged ? [unchanged] : sources) {
      const back = unchanged
        ? null
        : await compute(() =>
            lineSources(
              linesOf(project, earlier.item) ?? [],
              linesOf(project, sighting.item) ?? [],
            ),
          );
      const passed = back
        ? traces.flatMap(([line, at]): Trace[] => (back.has(at) ? [[line, back.get(at) ?? 0]] : []))
        : traces;
      traces = back ? traces.filter(([, at]) => !back.has(at)) : [];
      if (passed.length > 0)
        open.set(id, [...(open.get(id) ?? []), { sighting: earlier, traces: passed }]);
    }
    for (const [line] of traces) origins[line] = version;
    await project.world.clock.breathe();
  }
  return origins;
}

/** For each line of `after` that is unchanged, where it is in `before`. */
function lineSources(before: string[], after: string[]): Map<number, number> {
  const sources = new Map<number, number>();
  const end = { aEnd: before.length, bStart: after.length, bEnd: after.length };
  let [a, b] = [0, 0];
  for (const hunk of [...diffLines(before, after), end]) {
    while (b < hunk.bStart) sources.set(b++, a++);
    [a, b] = [hunk.aEnd, hunk.bEnd];
  }
  return sources;
}
