import type { GitHistory } from '../../git/git-history.ts';
import type { Importer } from '../../git/importer.ts';
import type { GitId } from '../../git/objects.ts';
import type { Session } from '../../session/session.ts';
import { writeRecord } from '../../session/write-record.ts';
import type { RecordDraft } from '../../store/record-draft.ts';
import { limitHeapGrowth } from '../../system/limit-heap-growth.ts';
import { PastError } from '../../system/past-error.ts';
import type { Reporter } from '../../system/world.ts';

/** More new commits than `above` are too many to hold in memory, and go `commits` to a record. */
export const BATCHES = { above: 10_000, commits: 1000 };

/**
 * A file's chain of patches has a link in many batches, so whoever applies the next one needs a block
 * of each at hand. Blocks of the usual size would not all fit in the store's cache.
 */
const CONTENT_BLOCK_BYTES = 2 ** 17;

/**
 * Records the versions of all but the last batch of `commits`, and stages that one, which goes with
 * the refs. Until then no branch or tag leads to them. Gives how many versions it recorded.
 */
export async function recordInBatches(
  session: Session,
  { project }: GitHistory,
  importer: Importer,
  commits: readonly GitId[],
): Promise<number> {
  limitHeapGrowth(50);
  // The last record tells of any trouble with the hosts, which each of these would repeat.
  const { reporter } = session;
  const quiet: Reporter = {
    warn() {},
    progress: (...progress) => reporter.progress(...progress),
    signal: reporter.signal,
  };
  const { digest } = project.purges;
  let recorded = 0;
  for (let done = 0; ; done += BATCHES.commits) {
    const batch = commits.slice(done, done + BATCHES.commits);
    importer.reach(done, commits.length);
    await importer.stage(batch);
    // The Git ids that were worked out so far may be those of purged content.
    if (project.purges.digest !== digest) throw purgeArrived();
    if (done + batch.length === commits.length) return recorded;

    const unrecorded = () => importer.unrecorded(batch.map((commit) => importer.versionOf(commit)));
    if ((await unrecorded()).length > 0) {
      let draft: RecordDraft;
      await writeRecord({ ...session, reporter: quiet }, project, {
        isFollowed: true,
        fill(started) {
          draft = started;
          draft.contentBlockBytes = CONTENT_BLOCK_BYTES;
          return importer.addContents(draft);
        },
        async entries() {
          const versions = await unrecorded();
          await importer.addVersions(draft, versions, session.home.identity.key);
          recorded += versions.length;
          return [];
        },
        stored: () => void (session.hasChanged = true),
      });
    }
    await importer.settle();
  }
}

function purgeArrived(): PastError {
  const message = 'a purge arrived during the import, so no branch or tag was changed';
  return new PastError('act', 'purge-arrived', message, 'run the command again');
}
