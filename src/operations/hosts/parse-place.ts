// Folders, buckets and web addresses as people type them.

import { isIP } from 'node:net';
import type { ProjectId } from '../../core/ids.ts';
import type { Bucket } from '../../core/roster.ts';
import { bucketProblem } from '../../format/bucket-codec.ts';
import { formatBucket, parseProject } from '../../format/text-forms.ts';
import type { Session } from '../../session/session.ts';
import { readAwsSettings } from '../../storage/aws-settings.ts';
import { folderPath, type Place } from '../../storage/places.ts';
import { PastError } from '../../system/past-error.ts';

/** Git hands `past::ADDRESS` to its helper. `past://folder:4780/` is a computer of that name. */
const PLACE =
  /^(?:past::|past:\/\/(?!folder:\d+[,/]))?(folder:|s3:\/\/|https?:\/\/)(.*?)(?:#([a-z2-7]{56}))?$/is;

/** Nothing is asked of a Git server's address, or of a `past://` URL that was typed with `https`. */
const MISTAKEN = /^https?:\/\/(.*\.git\/?|[^/]+\/[a-z2-7]{56})$/i;

export const isPlace = (typed: string) => PLACE.test(typed.trim()) && !MISTAKEN.test(typed.trim());

/** An id after `#` says which project must be there. */
export function parsePlace(session: Session, typed: string) {
  const [, kind = '', rest = '', id] = PLACE.exec(typed.trim()) ?? [];
  const project: ProjectId | undefined = id === undefined ? undefined : parseProject(id);
  const scheme = kind.toLowerCase();
  if (scheme === 's3://') return { project, place: bucketPlace(session, rest) };
  return {
    project,
    place: scheme === 'folder:' ? folderPlace(session, rest) : webPlace(scheme + rest),
  };
}

function folderPlace({ cwd, env }: Session, path: string): Place {
  if (path !== '' && !path.includes('\0'))
    return { type: 'folder', path: folderPath(path, cwd, env) };
  const hint = 'write it with no space, as in folder:~/Dropbox/site';
  throw new PastError('usage', 'bad-host', 'no path follows folder:', hint);
}

/** The address is never shown, since it may have a password in it. */
function webPlace(typed: string): Place {
  const url = URL.canParse(typed) ? new URL(typed) : null;
  if (url && !(url.username || url.password || url.search || url.hash)) {
    return { type: 'web', url: url.href.replace(/\/+$/, '') };
  }
  const hint = 'give only the server and the path, as in https://example.org/site';
  throw new PastError(
    'usage',
    'bad-url',
    'that web address has a login or a query in it, or is mistyped',
    hint,
  );
}

/** What the variables and the profile leave open is taken from the last use of that bucket. */
function bucketPlace(session: Session, path: string): Place {
  const { storage } = session.home;
  const [name = '', ...parts] = path.replace(/\/+$/, '').split('/');
  const prefix = parts.join('/');
  const label = formatBucket({ name, prefix });
  const known = [
    ...storage.places.all.map(({ place }) => place),
    ...(session.project?.roster.hosts ?? []).map(({ storage: one }) => one && storage.placeOf(one)),
  ].flatMap((one) => (one?.type === 'bucket' && formatBucket(one.bucket) === label ? one : []))[0];
  const settings = readAwsSettings(
    storage.env,
    storage.env.AWS_PROFILE ? null : (known?.profile ?? null),
  );
  const endpoint = settings.endpoint ?? known?.bucket.endpoint ?? null;
  const isNumeric =
    !!endpoint &&
    URL.canParse(endpoint) &&
    isIP(new URL(endpoint).hostname.replace(/[[\]]/g, '')) > 0;
  // A certificate for `*.s3.amazonaws.com` does not cover a name with a dot in it.
  const usual = known?.bucket.isVirtualHosted ?? (!endpoint && !name.includes('.'));
  const { addressing } = settings;
  const bucket: Bucket = {
    name,
    prefix,
    endpoint,
    region: settings.region ?? known?.bucket.region ?? 'us-east-1',
    isVirtualHosted: !isNumeric && (addressing === 'virtual' || (addressing !== 'path' && usual)),
  };
  const problem = bucketProblem(bucket);
  if (!problem)
    return {
      type: 'bucket',
      bucket,
      profile: settings.profile === 'default' ? null : settings.profile,
    };
  const hint =
    'write s3://BUCKET/PREFIX, and give the rest in AWS_ENDPOINT_URL, AWS_REGION and the other usual variables';
  throw new PastError('usage', 'bad-host', `that bucket cannot be used: ${problem}`, hint);
}
