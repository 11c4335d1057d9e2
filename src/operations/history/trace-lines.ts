import type { VersionId } from '../../core/ids.ts';
import { MAX_TEXT_BYTES } from '../../core/merge/merge-file.ts';
import { type Item, type PathItem, sameContent } from '../../core/snapshot.ts';
import { diffLines } from '../../core/text/diff-lines.ts';
import { LineTable } from '../../core/text/line-table.ts';
import type { Lines } from '../../core/text/number-lines.ts';
import { readableLines } from '../../core/text/split-lines.ts';
import type { Project } from '../../store/project.ts';
import { Cache } from '../../system/cache.ts';
import { compute } from '../../system/checkpoint.ts';
import { Tracer } from './file-history.ts';

/** Lines of the annotated file, and where each is in the version being looked at. */
interface Traces {
  lines: number[];
  places: number[];
}

const CACHED_LINES = 200_000;
const LONG_WALK = 1000;

/** Decoded and without line ends, so that converting a file does not claim all its lines. */
export function linesOf(project: Project, item: Item): string[] | null {
  const bytes = bytesOf(project, item);
  return bytes && readableLines(bytes);
}

function bytesOf(project: Project, item: Item): Uint8Array | null {
  if (item.kind === 'directory' || item.size > MAX_TEXT_BYTES) return null;
  return project.contents.read(item.content, { goingBack: true });
}

/** Each version hands on the lines that a predecessor had too, and is the origin of the rest. */
export async function traceLines(
  project: Project,
  start: VersionId,
  file: PathItem,
  length: number,
) {
  const cache = new Cache<string, Int32Array>(CACHED_LINES, (lines) => lines.length + 1);
  const table = new LineTable();
  const read = (item: Item) => {
    const known = cache.get(item.content);
    const bytes = known ? null : bytesOf(project, item);
    return known ?? cache.keep(item.content, (bytes && table.number(bytes)) ?? new Int32Array());
  };
  const origins: VersionId[] = [];
  const all = Array.from({ length }, (_, line) => line);
  const open = new Map([[start, { sighting: file, traces: { lines: all, places: all } }]]);
  const pass = (id: VersionId, sighting: PathItem, traces: Traces) => {
    const known = open.get(id);
    if (known) known.traces = joined(known.traces, traces);
    else if (traces.lines.length > 0) open.set(id, { sighting, traces });
  };

  const tracer = new Tracer(project);
  let unindexed = 0;
  for (const version of tracer.index.history([start])) {
    // The walk has turned out long, and the next one need not be.
    if (!tracer.index.has(version) && ++unindexed === LONG_WALK) await tracer.index.extend([start]);
    const here = open.get(version);
    if (!here) continue;
    open.delete(version);
    const { sighting } = here;
    const direct = tracer.directSources(version, sighting);
    const sources = direct.length > 0 ? direct : await tracer.formerSources(version, sighting);
    const unchanged = sources.find(({ earlier }) => sameContent(earlier.item, sighting.item));
    if (unchanged) {
      pass(unchanged.id, unchanged.earlier, here.traces);
    } else {
      let rest = here.traces;
      for (const { id, earlier } of sources) {
        const back = await compute(() => lineSources(read(earlier.item), read(sighting.item)));
        const [passed, left] = split(rest, back);
        pass(id, earlier, passed);
        rest = left;
      }
      for (const line of rest.lines) origins[line] = version;
    }
    if (open.size === 0) break;
    if (unchanged?.earlier !== sighting) await project.world.clock.yieldIfBusy();
  }
  return origins;
}

function joined(a: Traces, b: Traces): Traces {
  return { lines: a.lines.concat(b.lines), places: a.places.concat(b.places) };
}

/** Those that a predecessor has too, with their places there, and the others. */
function split({ lines, places }: Traces, back: Int32Array): [Traces, Traces] {
  const passed: Traces = { lines: [], places: [] };
  const left: Traces = { lines: [], places: [] };
  places.forEach((place, at) => {
    const source = back[place] ?? -1;
    const side = source < 0 ? left : passed;
    side.lines.push(lines[at] as number);
    side.places.push(source < 0 ? place : source);
  });
  return [passed, left];
}

/** For each line of `after`, where it is in `before`, or -1 if it has changed. */
export function lineSources<T extends Lines>(before: T, after: T): Int32Array {
  const sources = new Int32Array(after.length).fill(-1);
  const end = { aEnd: before.length, bStart: after.length, bEnd: after.length };
  let [a, b] = [0, 0];
  for (const hunk of [...diffLines(before, after), end]) {
    while (b < hunk.bStart) sources[b++] = a++;
    [a, b] = [hunk.aEnd, hunk.bEnd];
  }
  return sources;
}
