import type { VersionId } from '../../core/ids.ts';
import type { PathItem } from '../../core/snapshot.ts';
import { followFile } from '../history/file-history.ts';
import { mustFind } from './entry.ts';
import { knownVersion, summarise } from './timeline.ts';
import { versionOf, type View } from './view.ts';

const [MOST_FOUND, MOST_SEARCHED] = [100, 2000];

/**
 * One stretch of the versions that changed an entry, following renames. It may find none and still
 * have more to search: `next` then says where to go on from, and comes back as `resume`.
 */
export async function pathHistory(view: View, revision: string, path: string, resume: string[]) {
  const { project } = view;
  const id = await versionOf(view, revision);
  const sightings = new Map<VersionId, PathItem>();
  for (const place of resume.length > 0 ? resume : [`${id}/${path}`]) {
    const [typed = '', ...names] = place.split('/');
    const [version, at] = [knownVersion(project, typed), names.join('/')];
    sightings.set(version, { path: at, item: mustFind(project, version, at) });
  }

  const revisions = [];
  for await (const step of followFile(project, sightings, MOST_SEARCHED)) {
    revisions.push({ ...summarise(project, step.version), path: step.path });
    if (revisions.length >= MOST_FOUND) break;
  }
  return {
    version: summarise(project, id),
    isDirectory: mustFind(project, id, path).kind === 'directory',
    revisions,
    next: [...sightings].map(([version, sighting]) => `${version}/${sighting.path}`),
  };
}
