import { relative, isAbsolute, sep } from 'node:path';
import type { Host } from '../../core/roster.ts';
import { STORAGE_ID_BYTES, storageHost } from '../../format/bucket-codec.ts';
import { INDEX, LOGS, tagOf } from '../../format/storage-files.ts';
import { formatBucket } from '../../format/text-forms.ts';
import { checkAdmin } from '../../session/change-roster.ts';
import { clientOf, failWithoutMajority, hostName, needsHosts } from '../../session/reach-hosts.ts';
import { type Session, topOf } from '../../session/session.ts';
import { warnIfSynced } from '../../session/synced-folders.ts';
import { honoursConditions } from '../../storage/bucket-lease.ts';
import { listingOf } from '../../storage/listing.ts';
import { formatPlace, type Place } from '../../storage/places.ts';
import type { Storage } from '../../storage/storage.ts';
import type { Project } from '../../store/project.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { PastError } from '../../system/past-error.ts';
import { shellWord } from '../../system/phrases.ts';
import { realPath } from '../../workdir/real-path.ts';
import { mustBeUpgraded } from '../members/must-be-upgraded.ts';
import { asReached, atPlace, rememberPlace } from './find-in-place.ts';
import { parsePlace } from './parse-place.ts';

export interface StorageOptions {
  /** Goes on even though some member or host will have to upgrade. */
  upgrade?: boolean;
  /** Keeps an index in a folder, for a web server that does not list it. */
  web?: boolean;
}

/** Checks a folder or a bucket and makes it ready. Gives the host that the roster is to list. */
export async function prepareStorage(
  session: Session,
  project: Project,
  typed: string,
  options: StorageOptions,
): Promise<Host> {
  const { place } = parsePlace(session, typed);
  mustSuit(session, place);
  await checkAdmin(session, project, `past host add ${shellWord(formatPlace(place))}`);
  if (session.offline && place.type === 'bucket') throw needsHosts(session, 'cannot add a bucket');

  const host = await atPlace(session, place, async (storage) => {
    const id = await idFor(session, project, place, storage);
    const client = await clientOf(session, project);
    const round = client && (await updateLocal(client, { everyone: true })).round;
    // A host that is being filled anew cannot be expected to answer.
    const isListed = project.roster.hosts.some((one) => one.storage?.id === id);
    if (round && !isListed) failWithoutMajority(session, round);
    await mustBeUpgraded(session, project, round, {
      ...options,
      cause: `is kept in a ${place.type}`,
    });

    await storage.prepare?.();
    const locks = await honoursConditions(storage, session.home.world);
    if (options.web && !(await storage.stat(INDEX))) await storage.write(INDEX, Buffer.of());
    await rememberPlace(session, {
      host: id,
      project: project.id,
      place: asReached(place, storage),
    });
    return storageHost({ id, bucket: storage.bucket ?? null, locks });
  });
  warnOfLimits(session, project, host, place);
  return host;
}

const isWithin = (outer: string, inner: string) => {
  const way = relative(realPath(outer), realPath(inner));
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
};

function mustSuit(session: Session, place: Place): void {
  if (place.type === 'web') {
    const hint =
      'add the folder or the bucket that it serves; others can then check out from the web address';
    throw new PastError(
      'usage',
      'bad-host',
      'a web server can only be read, so it cannot be a host',
      hint,
    );
  }
  if (place.type !== 'folder' || !isWithin(topOf(session), place.path)) return;
  const message = `${place.path} is inside the working directory, so its files would be committed`;
  const hint = 'name a folder that the other members have too, such as folder:~/Dropbox/site';
  throw new PastError('usage', 'bad-host', message, hint);
}

/** A place that has been a host of this project stays the same host, even if it has been wiped. */
async function idFor({ home }: Session, project: Project, place: Place, storage: Storage) {
  const { files } = listingOf((await storage.list(LOGS)) ?? []);
  const { inherits, hosts } = project.roster;
  const tags = [project.id, ...inherits].map(tagOf);
  const [label, own] = [formatPlace(place), files.find((file) => tags.includes(file.project))];
  if (files.length > 0 && !own) {
    const hint = `give each project a place of its own, such as ${label}/NAME`;
    throw new PastError('usage', 'other-project', `${label} holds another project`, hint);
  }
  const former = hosts.find(({ storage: entry }) =>
    entry?.bucket
      ? formatBucket(entry.bucket) === label && entry.bucket.endpoint === storage.bucket?.endpoint
      : entry && entry.id === home.storage.places.at(place)?.host,
  );
  const random = () => Buffer.from(home.world.randomBytes(STORAGE_ID_BYTES)).toString('hex');
  return own?.host ?? former?.storage?.id ?? random();
}

function warnOfLimits(session: Session, project: Project, host: Required<Host>, place: Place) {
  const { reporter, home } = session;
  if (place.type === 'bucket' && !host.storage.locks) {
    reporter.warn(
      'this service does not honour conditional writes, so the bucket cannot hold the commit lock',
      'nothing is lost, but commits that are made at the same moment fork, and `past merge` joins them',
    );
  }
  warnIfSynced(session, topOf(session));
  if (
    place.type === 'folder' &&
    [topOf(session), home.directory].some((one) => isWithin(place.path, one))
  ) {
    reporter.warn(
      `your own files are inside ${place.path}, so whoever shares that folder gets them too`,
      'move the working directory and the home out of it, or use a folder below it as the host',
    );
  }
  const [other, ...more] = project.roster.hosts.filter(({ key }) => key !== host.key);
  const member = other && more.length === 0 && project.members.get(other.key);
  if (!member) return;
  reporter.warn(
    `a commit is now published only when both this and ${hostName(project, { ...other, contact: null })} have it`,
    `to publish while that is switched off, run \`past host remove ${member.name}\`; members still exchange directly`,
  );
}
