import type { ProjectId } from '../../core/ids.ts';
import type { SignedRoster } from '../../format/signed-roster.ts';
import { LOGS, TOP } from '../../format/storage-files.ts';
import type { Session } from '../../session/session.ts';
import { listingOf } from '../../storage/listing.ts';
import { readRosters } from '../../storage/log-reader.ts';
import { formatPlace, type KnownPlace, type Place } from '../../storage/places.ts';
import { type Storage, StorageTrouble } from '../../storage/storage.ts';
import { PastError } from '../../system/past-error.ts';

export interface Found extends KnownPlace {
  roster: SignedRoster;
}

/** Runs `work` on a place that the user has named, and makes an error of whatever stands in the way. */
export async function atPlace<T>(
  { home }: Session,
  place: Place,
  work: (storage: Storage) => Promise<T>,
): Promise<T> {
  try {
    return await work(await home.storage.open(place));
  } catch (error) {
    if (!(error instanceof StorageTrouble)) throw error;
    const message = `${formatPlace(place)} cannot be used: ${error.message}`;
    throw new PastError('network', 'host-unreachable', message, error.hint);
  }
}

/** With the region that the service has turned out to want. */
export function asReached(place: Place, { bucket }: Storage): Place {
  return place.type === 'bucket' && bucket ? { ...place, bucket } : place;
}

/**
 * The project that a place holds, which must be the `wanted` one if that is given: its id, or the start
 * of that. `known` stands in for a roster whose files are missing.
 */
export function findInPlace(session: Session, place: Place, wanted = '', known?: SignedRoster) {
  return atPlace(session, place, async (storage): Promise<Found> => {
    const { files } = listingOf((await storage.list(LOGS)) ?? []);
    const { rosters } = await readRosters(
      storage,
      files.filter(({ kind }) => kind === 'roster'),
    );
    const all = [...rosters.values()];
    const candidates = [...all, known ?? []]
      .flat()
      .filter(({ project }) => project.startsWith(wanted));
    const isSucceeded = (id: ProjectId) => candidates.some(({ inherits }) => inherits.includes(id));
    const roster = candidates.find(({ project }) => !isSucceeded(project));
    const isListed = (id: string) =>
      [roster, known].some((one) => one?.hosts.some(({ storage: entry }) => entry?.id === id));
    const ids = files.flatMap(({ host, project }) =>
      roster?.project.startsWith(project) ? host : [],
    );
    const host = ids.find(isListed) ?? ids[0];
    if (roster && host)
      return { host, project: roster.project, place: asReached(place, storage), roster };
    throw notThere(place, { hasFiles: files.length > 0, hasOther: all.length > 0 });
  });
}

/** A copy on the web does not take the place of one that this computer can write to. */
export async function rememberPlace({ home }: Session, { host, project, place }: KnownPlace) {
  const { places } = home.storage;
  const isWritable = (places.of(host)?.type ?? 'web') !== 'web';
  if (place.type !== 'web' || !isWritable) await places.remember({ host, project, place });
}

function notThere(place: Place, { hasFiles, hasOther }: { hasFiles: boolean; hasOther: boolean }) {
  const label = formatPlace(place);
  if (hasOther) {
    const hint = 'ask a member where this one is; `past checkout` with that place gets the other';
    return new PastError('usage', 'other-project', `${label} holds another project`, hint);
  }
  if (hasFiles) {
    const hint =
      'let it sync, with its files kept on this computer, and try again; if that does not help, ask a member to run `past sync`';
    return new PastError(
      'network',
      'incomplete',
      `the project's files in ${label} are not all there yet`,
      hint,
    );
  }
  const hint = {
    folder: `name the folder that has ${TOP} in it; if it is new on this computer, let it sync first`,
    bucket: 'check the prefix, and AWS_ENDPOINT_URL',
    web: 'check the address; a server that does not list folders needs `past host add folder:PATH --web`; for a Git repository, clone it and run `past git import`',
  }[place.type];
  return new PastError('usage', 'unknown-project', `there is no project in ${label}`, hint);
}
