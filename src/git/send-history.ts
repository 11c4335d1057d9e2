import type { VersionId } from '../core/ids.ts';
import { cutHistory, type Limit } from './cut-history.ts';
import type { GitHistory } from './git-history.ts';
import type { GitId } from './objects.ts';
import { type Receiver, sendObjects, type Sent, type Wanted } from './send-objects.ts';
import { changeShallow, type ShallowChange, shallowCommits } from './shallow.ts';

/** How many of a repository's newest tips are searched for files that need not be sent. */
const SIMILAR_TIPS = 16;

export interface Fetch {
  wanted: readonly Wanted[];
  /** Tags that go along if their commit is sent. */
  following: readonly Wanted[];
  limit?: Limit<VersionId>;
}

export interface SentHistory extends Sent {
  /** The commits of the pack that have been listed as shallow. */
  marked: GitId[];
  /** What must still change in that list, once the pack is known to stay. */
  pending: ShallowChange;
}

/**
 * Sends as much history as a fetch asks for. Git leaves the list of shallow commits to whoever
 * sends them. A commit is listed before it arrives, and stays listed until its parents have, so
 * that the list is true wherever the fetch stops.
 */
export async function sendHistory(
  history: GitHistory,
  target: Omit<Receiver, 'shallow'> & { gitDirectory: string },
  { wanted, following, limit }: Fetch,
): Promise<SentHistory> {
  const { files, gitDirectory } = target;
  const shallow = shallowCommits(gitDirectory);
  const tips = wanted.map(({ version }) => version);
  const cut = limit ? cutHistory(history, tips, shallow, limit) : { boundary: [], deepened: [] };
  const commitsOf = (ids: VersionId[]) => ids.map((id) => history.commitId(id));
  const remove = commitsOf(cut.deepened);
  const unmarked = new Set(commitsOf(cut.boundary).filter((id) => !shallow.has(id)));
  const ends = new Set([...shallow, ...unmarked]);
  for (const id of remove) ends.delete(id);

  const behind = cut.deepened
    .flatMap((id) => history.predecessors(id))
    .map((version) => ({ version, tags: [] }));
  let marked: GitId[] = [];
  const sent = await sendObjects(history, { ...target, shallow }, [...wanted, ...behind], {
    ends,
    following,
    // A commit that comes without its parents has no other to share files with.
    similar: limit ? [...remove, ...target.tips.slice(0, SIMILAR_TIPS)] : [],
    async beforeAdding(arriving) {
      marked = arriving.filter((id) => unmarked.has(id));
      await changeShallow(files, gitDirectory, { add: marked, remove: [] });
    },
  });
  for (const id of marked) unmarked.delete(id);
  return { ...sent, marked, pending: { add: [...unmarked], remove } };
}
