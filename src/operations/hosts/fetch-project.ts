import { PastError } from '../../system/past-error.ts';
import { isPrefix, projectStarting } from '../../format/id-prefix.ts';
import { type Host, isFolder } from '../../core/roster.ts';
import { Unreachable } from '../../transport/network.ts';
import {
  formatContact,
  isUrl,
  parseProject,
  parseUrl,
  type ProjectUrl,
} from '../../format/text-forms.ts';
import { postponeCheckpoints } from '../../session/keep-checkpoints.ts';
import type { Project } from '../../store/project.ts';
import { findRoster } from '../../sync/find-roster.ts';
import { adoptRoster } from '../../sync/roster-memory.ts';
import type { FirstAnswers } from '../../sync/round.ts';
import {
  catchUp,
  clientOf,
  isOwnHostStopped,
  LET_IT_SYNC,
  needsHosts,
} from '../../session/reach-hosts.ts';
import type { Session } from '../../session/session.ts';
import { startShallow } from '../../sync/shallow-fetch.ts';
import { findInPlace, type Found, rememberPlace } from './find-in-place.ts';
import { greetHosts } from './greet-hosts.ts';
import { isPlace, parsePlace } from './parse-place.ts';

export interface Source extends ProjectUrl {
  /** In the folder or the bucket that was named. */
  found?: Found;
}

/** A URL, or a folder or a bucket, which is looked into. With `of`, that project is looked for there. */
export async function parseLocation(
  session: Session,
  typed: string,
  of?: Project,
): Promise<Source> {
  if (!isPlace(typed)) return parseUrl(typed);
  const { place, project } = parsePlace(session, typed);
  if (session.offline)
    throw needsHosts(
      session,
      `cannot look into a ${place.type === 'web' ? 'web server' : place.type}`,
    );
  const found = await findInPlace(session, place, project ?? of?.id, of?.roster);
  return { contacts: [], project: found.project, found };
}

/** As `parseSource`, for what Git keeps and gives again and again. A known place is not looked into. */
export async function parseRemote(session: Session, remote: string): Promise<Source> {
  if (!isPlace(remote)) return parseSource(session, remote);
  const { place, project } = parsePlace(session, remote);
  if (place.type === 'folder' && !/folder:([/\\~]|[a-z]:)/i.test(remote)) {
    const message = 'Git runs in other folders too, so a remote needs the whole path';
    throw new PastError('usage', 'bad-url', message, `use past::folder:${place.path}`);
  }
  const { storage, store } = session.home;
  const known = storage.places.at(place)?.project;
  const isKnown = known && known === (project ?? known) && store.project(known);
  return isKnown ? { contacts: [], project: known } : parseLocation(session, remote);
}

/** As `parseLocation`, or the id of a project that is already in the store, or the start of one. */
export async function parseSource(session: Session, source: string): Promise<Source> {
  const { home } = session;
  if (isUrl(source)) return parseLocation(session, source);
  const known = isPrefix(source) ? await home.store.projectIds() : [];
  return { contacts: [], project: projectStarting(source, known) ?? parseProject(source) };
}

export async function rosterAt(session: Session, url: Source, first?: FirstAnswers) {
  const { home, patienceMs } = session;
  if (url.found) {
    await rememberPlace(session, url.found);
    return url.found.roster;
  }
  const reach = { network: await home.network(), clock: home.world.clock };
  return findRoster(reach, url, patienceMs, first);
}

/**
 * Brings a project into the store, or up to date if it is there. With a `depth`, one that is new here
 * starts from a checkpoint, if it has one. With a `path` too, no file is fetched until it is needed.
 */
export async function fetchProject(
  session: Session,
  url: Source,
  { depth, path }: { depth?: number; path?: string } = {},
): Promise<Project> {
  const { home } = session;
  const first: FirstAnswers = new Map();
  let project = home.store.project(url.project);
  if (!project) {
    if (url.contacts.length === 0 && !url.found) {
      const hint = 'give its whole URL, which any member gets from `past url`';
      throw new PastError(
        'usage',
        'unknown-project',
        'this computer does not have that project',
        hint,
      );
    }
    if (session.offline) throw needsHosts(session, 'cannot fetch a new project');
    project = await home.store.addProject(await rosterAt(session, url, depth ? undefined : first));
  } else if (url.found) {
    const roster = await rosterAt(session, url);
    await adoptRoster(project, () => roster);
  } else if (!session.offline && !(await isKnown(session, project, url))) {
    // A URL with other hosts in it may lead to a newer roster than the one here.
    const roster = await Promise.any([
      rosterAt(session, url),
      afterRoamingHost(session, project),
    ]).catch(() => null);
    if (roster) await adoptRoster(project, () => roster);
  }

  const isNew = project.records.frontier().length === 0;
  const client = depth && isNew && (await clientOf(session, project));
  if (client && (await project.tables.pending.keys()).length === 0)
    await startShallow(client, { withFiles: !path, first });
  const update = await catchUp(session, project, first);
  if (isNew && project.records.frontier().length > 0) await postponeCheckpoints(project);
  const { records, roster, tables } = project;
  const seenBefore = roster.admin === home.identity.key || tables.lastSync.get() !== undefined;
  const isArriving = roster.hosts.some((host) => home.storage.arriving(host, url.project) > 0);
  const stuck = isArriving || (await tables.pending.keys()).length > 0;
  if (records.frontier().length === 0 && (stuck || !(seenBefore || update?.round.answers.size))) {
    const hint = roster.hosts.some(isFolder)
      ? LET_IT_SYNC
      : 'try again when more hosts are up, or ask a member to run `past sync --repair`';
    throw new PastError(
      'network',
      'no-hosts',
      "could not fetch the project's history from its hosts",
      hint,
    );
  }
  return project;
}

/** Whether the URL can lead to no other hosts than those that are asked anyway. */
async function isKnown({ home }: Session, project: Project, { contacts }: ProjectUrl) {
  const { roster } = project;
  if (contacts.length === 0) return true;
  if (roster.hosts.length === 1 && isOwnHostStopped(home, project)) return true;
  const { cards } = await home.network();
  const known = roster.hosts.flatMap(
    ({ key, contact }) => contact ?? cards?.of(key)?.addresses ?? [],
  );
  return contacts.every((one) => known.map(formatContact).includes(formatContact(one)));
}

/**
 * Git keeps a URL long after a roaming host has left the address in it, so that is not waited for
 * once the host has been found. Rejects otherwise.
 */
async function afterRoamingHost(session: Session, project: Project): Promise<null> {
  const isRoaming = ({ contact, storage }: Host) => !contact && !storage;
  const round = project.roster.hosts.some(isRoaming) && (await greetHosts(session, project));
  if (round && [...round.answers.keys()].some(isRoaming)) return null;
  throw new Unreachable('no answer');
}
