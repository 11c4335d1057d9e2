import { compareText, type ContentId } from '../../core/ids.ts';
import { joinPath, withinAny } from '../../core/paths.ts';
import { type FileItem, itemAt } from '../../core/snapshot.ts';
import { hashOf } from '../../format/hash.ts';
import { branchesOf } from '../../session/labels.ts';
import { prefixIn, versionIn } from '../../session/locate-file.ts';
import { refOf } from '../../session/names.ts';
import type { Working } from '../../session/session.ts';
import { asTyped } from '../../session/user-paths.ts';
import { closest } from '../../system/closest.ts';
import { PastError } from '../../system/past-error.ts';
import { shellWord } from '../../system/phrases.ts';
import { findFile } from '../history/cat.ts';
import {
  allSightings,
  filesAt,
  revisionsUnder,
  type Sighting,
  withChunks,
} from './find-revisions.ts';

export interface PurgeChoice {
  paths: string[];
  revision?: string;
  /** Leaves alone a revision whose bytes some other file has too. */
  keepCopies?: boolean;
}

/** Finds what a purge would erase. */
export async function planPurge(working: Working, choice: PurgeChoice) {
  const { session, workdir } = working;
  const project = working.project.withoutDrafts;
  const prefix = prefixIn(working, working.project.snapshotOf(workdir.now.version));
  const sightings = await allSightings(project, session.reporter);
  const paths = choice.paths.map((typed) => joinPath(prefix, asTyped(working, typed)));
  const named: FileItem[] = [];
  for (const [at, typed] of choice.paths.entries()) {
    const path = paths[at] as string;
    const found = await filesNamed(working, sightings, { typed, path }, choice.revision);
    if (found.length === 0) throw nothingThere(sightings, typed, path, choice.revision);
    named.push(...found);
  }

  const handles = new Set(named.map(({ handle }) => handle));
  const isCopy = ({ item }: Sighting) => !handles.has(item.handle);
  const chosen = new Set(named.map(({ content }) => content));
  if (choice.keepCopies)
    for (const { item } of sightings.filter(isCopy)) chosen.delete(item.content);
  const places = sightings.filter(({ item }) => chosen.has(item.content));
  const heads = (await branchesOf(project)).flatMap((branch) => project.tree.heads(branch));
  const isInHead = (path: string) =>
    heads.some((head) => {
      const item = itemAt(project.directories, project.snapshotOf(head), path);
      return chosen.has(item?.content as ContentId);
    });
  const sizes = new Map(places.map(({ item }) => [item.content, item.size]));
  return {
    paths,
    contents: withChunks(project, chosen, sightings),
    /** Changes if the purge would erase anything else. */
    token: hashOf('check', [...chosen].sort().join()),
    summary: {
      purged: places.map((one) => ({
        path: one.path,
        version: refOf(project, one.version),
        size: one.item.size,
        copy: isCopy(one),
      })),
      bytes: [...sizes.values()].reduce((sum, size) => sum + size, 0),
      inHeads: [...new Set(places.map(({ path }) => path))].filter(isInHead).sort(compareText),
    },
  };
}

async function filesNamed(
  working: Working,
  sightings: Sighting[],
  { typed, path }: { typed: string; path: string },
  revision: string | undefined,
): Promise<FileItem[]> {
  if (path === '') {
    const message = `'${typed}' is the whole project`;
    throw new PastError('usage', 'not-a-file', message, 'name the file that holds the secret');
  }
  if (revision === undefined) return revisionsUnder(sightings, [path]).map(({ item }) => item);
  const isNumber = /^[r#]?\d+$/.test(revision);
  const there = isNumber ? [] : filesAt(working.project, await versionIn(working, revision), path);
  const files = there.length > 0 ? there : [(await findFile(working, typed, revision)).item];
  const committed = new Set(sightings.map(({ item }) => item.content));
  return files.filter(({ content }) => committed.has(content));
}

function nothingThere(sightings: Sighting[], typed: string, path: string, revision?: string) {
  const known = [...new Set(sightings.map((one) => one.path))];
  const near = !known.some(withinAny([path])) && closest(path, known);
  return new PastError(
    'usage',
    'unknown-path',
    `${revision ? `${revision} has no` : 'no version has any'} committed content at ${typed}`,
    near
      ? `did you mean ${near}?`
      : `\`past log --all ${shellWord(typed)}\` lists its revisions; to take a file out of a draft, use \`past commit --amend\``,
  );
}
