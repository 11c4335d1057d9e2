// Each search covers one stretch, so that none keeps the store for long. It may find nothing and
// still have more to search: `next` then says where to go on from, and comes back as `resume`.

import { recentFirst } from '../../core/recent-first.ts';
import { isRegular, walkSnapshot } from '../../core/snapshot.ts';
import { describeVersion } from '../history/version-info.ts';
import { type Excerpt, excerptOf, patternFor } from './excerpt.ts';
import { filesOf, readableLines, readText } from './read-text.ts';
import { knownVersion, summarise } from './timeline.ts';
import { tipsOf, versionOf, type View } from './view.ts';

const MOST_FOUND = 10;
const MOST_VERSIONS = 2000;
const MOST_BYTES = 16 * 2 ** 20;
/** Opening a file costs about as much as searching this much. */
const OPENING_BYTES = 4096;
const LINES_SHOWN = 5;

/** The versions whose message or author holds a text, on any branch, the most recent first. */
export async function searchVersions(view: View, text: string, resume: string[]) {
  const { project } = view;
  const pattern = patternFor(text);
  const starts = resume.map((id) => knownVersion(project, id));
  const next = new Set(starts.length > 0 ? starts : await tipsOf(view));
  const found = [];
  let searched = 0;
  for (const id of recentFirst(project.tree, [...next])) {
    next.delete(id);
    for (const previous of project.tree.predecessors(id)) next.add(previous);
    const { message, author, email } = describeVersion(project, id);
    const reason = [...message.split('\n'), author, email ?? ''].find((one) => pattern.test(one));
    if (reason !== undefined)
      found.push({ ...summarise(project, id), excerpt: excerptOf(reason, pattern) });
    if (found.length >= MOST_FOUND || ++searched >= MOST_VERSIONS) break;
    await project.world.clock.yieldIfBusy();
  }
  return { found, next: [...next] as string[] };
}

/** The files and directories of a version whose path holds a text. */
export async function searchPaths(view: View, text: string, revision: string, resume: string[]) {
  const pattern = patternFor(text);
  const found: { path: string; excerpt: Excerpt }[] = [];
  for await (const { path, place } of entriesFrom(view, revision, resume)) {
    if (!pattern.test(path)) continue;
    if (found.length >= MOST_FOUND) return { found, next: [place] };
    found.push({ path, excerpt: excerptOf(path, pattern) });
  }
  return { found, next: [] };
}

/** The text files of a version that hold a text, each with its first such lines. */
export async function searchFiles(view: View, text: string, revision: string, resume: string[]) {
  const pattern = patternFor(text);
  const found: { path: string; count: number; lines: (Excerpt & { number: number })[] }[] = [];
  let bytes = 0;
  for await (const { path, item, place } of entriesFrom(view, revision, resume)) {
    if (found.length >= MOST_FOUND || bytes >= MOST_BYTES) return { found, next: [place] };
    if (!isRegular(item)) continue;
    const file = readText(filesOf(view.project), item);
    if (file !== 'large') bytes += item.size + OPENING_BYTES;
    if (typeof file === 'string') continue;
    const matches = [...readableLines(file).entries()].filter(([, line]) => pattern.test(line));
    const lines = matches
      .slice(0, LINES_SHOWN)
      .map(([at, line]) => ({ number: at + 1, ...excerptOf(line, pattern) }));
    if (lines.length > 0) found.push({ path, count: matches.length, lines });
  }
  return { found, next: [] };
}

/** A place names its version, so that a search stays in it when a branch moves on. */
async function* entriesFrom(view: View, revision: string, [resume]: string[]) {
  const { project } = view;
  const [typed = revision, first = '0'] = resume?.split('/') ?? [];
  const id = await versionOf(view, typed);
  let at = 0;
  for (const [path, item] of walkSnapshot(project.directories, project.snapshotOf(id))) {
    if (at >= Number(first)) {
      yield { path, item, place: `${id}/${at}` };
      await project.world.clock.yieldIfBusy();
    }
    at++;
  }
}
