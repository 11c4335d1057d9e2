import type { VersionId } from '../../core/ids.ts';
import { LIMITS } from '../../format/limits.ts';
import type { GitHistory } from '../../git/git-history.ts';
import { Importer } from '../../git/importer.ts';
import type { ObjectStore } from '../../git/object-store.ts';
import type { GitId } from '../../git/objects.ts';
import { oldestFirst } from '../../git/oldest-first.ts';
import { encodeTagData, MAX_TAG_DEPTH, splitTag, tagObjects } from '../../git/tag-data.ts';
import { branchRefs, type GitRef, gitRefs, HEADS, TAGS } from '../../session/git-refs.ts';
import { checkLocks, locksOfOthers } from '../../session/locks.ts';
import type { Session } from '../../session/session.ts';
import { mustBeWriter } from '../../session/standing.ts';
import { writeRecord } from '../../session/write-record.ts';
import type { RecordDraft } from '../../store/record-draft.ts';
import { PastError } from '../../system/past-error.ts';
import {
  isRefusal,
  type RefOutcome,
  refProblem,
  type RefTarget,
  type RefUpdate,
  refused,
  updateJudge,
  type Verdict,
} from './judge-update.ts';
import { BATCHES, recordInBatches } from './record-in-batches.ts';

export interface Offer {
  objects: ObjectStore;
  gitDirectory: string;
  updates: RefUpdate[];
  dryRun?: boolean;
  /** If one update is refused, all are. */
  atomic?: boolean;
  /** A branch that was closed at or after the offered version stays closed. */
  keepClosed?: boolean;
}

export interface Taken {
  refs: ({ ref: string } & RefOutcome)[];
  /** How many are new to the project. */
  versions: number;
  /** Null if there was nothing to record. */
  published: boolean | null;
}

/** An update, with where it leads (null for a deletion) or the verdict that it already has. */
interface Wish {
  update: RefUpdate;
  aim: { commit: GitId; git: Uint8Array | null } | null;
  verdict?: Verdict;
}

class NothingLeft extends Error {}

const ATOMIC_FAILURE = refused('rejected', 'another ref of this atomic push was refused');

/**
 * Records a Git repository's branches and tags, with all the commits they need, as one record. A
 * long history goes ahead in records of its own. `history` should cover the project's versions.
 */
export async function takeFromGit(
  session: Session,
  history: GitHistory,
  offer: Offer,
): Promise<Taken> {
  const { project } = history;
  const { key } = session.home.identity;
  mustBeWriter(project);
  const currentRefs = refsFor(history, offer.updates);
  await currentRefs();

  const importer = new Importer(history, offer.objects, offer.gitDirectory);
  const wishes = offer.updates.map((update): Wish => {
    const aim = refProblem(update.ref) ?? (update.id && peel(offer.objects, update.ref, update.id));
    return typeof aim === 'string'
      ? { update, aim: null, verdict: refused('skipped', aim) }
      : { update, aim };
  });
  const commits = await commitsToRead(history, importer, wishes, offer, await currentRefs());
  // Whether a lock refuses a branch shows only at its last commit, so till then nothing is written.
  const mayBeVetoed = async () =>
    offer.updates.some(({ force }) => !force) && (await locksOfOthers(project, key)).length > 0;
  let earlier = 0;
  if (commits.length <= BATCHES.above || offer.dryRun || (await mayBeVetoed()))
    await importer.stage(commits);
  else earlier = await recordInBatches(session, history, importer, commits);

  let verdicts: Verdict[] = [];
  const decide = async () => {
    const refs = await currentRefs();
    const judge = updateJudge(history, refs);
    verdicts = [];
    for (const { update, aim, verdict: settled } of wishes) {
      if (settled) {
        verdicts.push(settled);
        continue;
      }
      const target = aim && { version: importer.versionOf(aim.commit), git: aim.git };
      const verdict = judge(update, target);
      const places = target && verdict.entries.at(-1)?.type === 'place' && !update.force;
      const veto =
        places && (await vetoOf(session, history, importer, offer, refs, update, target));
      verdicts.push(veto || verdict);
    }
    if (offer.atomic && verdicts.some(isRefusal))
      verdicts = verdicts.map((verdict) => (verdict.entries.length > 0 ? ATOMIC_FAILURE : verdict));
    return verdicts.flatMap(({ entries }) => entries);
  };

  let entries = await decide();
  const unrecorded = () =>
    importer.unrecorded(
      entries.flatMap((entry) =>
        entry.type === 'place' || entry.type === 'tag' ? entry.version : [],
      ),
    );
  let versions = await unrecorded();
  let published: boolean | null = null;
  if (entries.length > 0 && !offer.dryRun) {
    let draft: RecordDraft;
    published = await writeRecord(session, project, {
      async check() {
        entries = await decide();
        versions = await unrecorded();
        if (entries.length === 0) throw new NothingLeft();
      },
      fill: (started) => importer.addContents((draft = started)),
      async entries() {
        await importer.addVersions(draft, versions, key);
        return entries;
      },
      // A checkpoint then has the Git ids, which a shallow clone needs.
      sent: () => history.save(),
    }).catch((error: unknown) => {
      if (error instanceof NothingLeft) return null;
      throw error;
    });
    await history.save();
  }
  const refs = verdicts.map(({ outcome }, at) => ({
    ref: offer.updates[at]?.ref ?? '',
    ...outcome,
  }));
  return { refs, versions: earlier + versions.length, published };
}

/** Gives the refs that the updates are judged against, and works them out again only after news. */
function refsFor(history: GitHistory, updates: readonly RefUpdate[]) {
  const { project } = history;
  const list = updates.some(({ ref }) => ref.startsWith(TAGS)) ? gitRefs : branchRefs;
  let known: { membership: unknown; frontier: string; refs: GitRef[] } | undefined;
  return async () => {
    const [membership, frontier] = [project.membership(), project.records.frontier().join()];
    if (known?.membership !== membership || known.frontier !== frontier)
      known = { membership, frontier, refs: await list(history) };
    return known.refs;
  };
}

/**
 * The new commits that the wishes need, oldest first. If there are very many, the wishes that will
 * be refused get their verdict now, so that no batch is recorded for them.
 */
async function commitsToRead(
  history: GitHistory,
  importer: Importer,
  wishes: Wish[],
  { atomic }: Offer,
  refs: readonly GitRef[],
): Promise<GitId[]> {
  const tips = () => wishes.flatMap(({ aim, verdict }) => (aim && !verdict ? aim.commit : []));
  const fresh = await importer.newCommits(tips());
  if (fresh.size <= BATCHES.above) return [...fresh.keys()];

  const behind = (tip: GitId) => {
    const reached = new Set([tip]);
    for (const id of reached) for (const parent of fresh.get(id) ?? []) reached.add(parent);
    return [...reached].flatMap((id) => (fresh.has(id) ? [] : importer.versionOf(id)));
  };
  const targetOf = ({ commit, git }: NonNullable<Wish['aim']>) =>
    fresh.has(commit)
      ? { behind: () => behind(commit) }
      : { version: importer.versionOf(commit), git };
  const judge = updateJudge(history, refs);
  const foreseen = wishes.map(
    ({ update, aim, verdict }) => verdict ?? judge(update, aim && targetOf(aim)),
  );
  const allFail = atomic && foreseen.some(isRefusal);
  for (const [at, wish] of wishes.entries()) {
    const verdict = foreseen[at] as Verdict;
    if (isRefusal(verdict)) wish.verdict = verdict;
    else if (allFail && verdict.outcome.status !== 'unchanged') wish.verdict = ATOMIC_FAILURE;
  }
  const { clock } = history.project.world;
  return oldestFirst(clock, tips(), (id) => fresh.get(id) ?? null);
}

/** The commit that a ref leads to, or why it cannot be carried. */
function peel(objects: ObjectStore, ref: string, id: GitId) {
  const bodies: Buffer[] = [];
  let [at, { type }] = [id, objects.read(id)];
  while (type === 'tag' && !ref.startsWith(HEADS)) {
    const { object, body } = objects.parse(at, 'tag', splitTag);
    if (bodies.unshift(body) > MAX_TAG_DEPTH) return `it is over ${MAX_TAG_DEPTH} tags deep`;
    [at, { type }] = [object, objects.read(object)];
  }
  if (type !== 'commit') return `it leads to a ${type}, and Pastwatch can name only a commit`;
  const git = bodies.length > 0 ? encodeTagData(bodies) : null;
  if (git && git.length > LIMITS.commitMessageBytes) return 'its message is longer than 1 MiB';
  if ((tagObjects(git, at).at(-1)?.id ?? at) !== id) return 'its tag object is malformed';
  return { commit: at, git };
}

/** What stops a branch from moving, unless it is forced: a closing, or another member's lock. */
async function vetoOf(
  { home }: Session,
  history: GitHistory,
  importer: Importer,
  offer: Offer,
  refs: readonly GitRef[],
  { ref }: RefUpdate,
  { version }: RefTarget,
): Promise<Verdict | null> {
  const { project } = history;
  const { tree } = project;
  const old = refs.find((one) => one.ref === ref)?.version;
  if (tree.has(version)) {
    const closedAfter = (tip: VersionId) => tree.isAncestor(version, tip);
    const closed = !old && offer.keepClosed && tree.tips(ref.slice(HEADS.length)).some(closedAfter);
    return closed ? refused('skipped', 'the branch was closed in the project') : null;
  }
  const earlier = (await importer.unrecorded([version])).flatMap((id) => history.predecessors(id));
  const supersedes = [...new Set(earlier.filter((id) => tree.has(id)))];
  const [from, to] = [
    project.snapshotOf(old ?? supersedes[0] ?? null),
    history.version(version).snapshot,
  ];
  try {
    await checkLocks(project, home.identity.key, history.trees.directories, {
      from,
      to,
      supersedes,
    });
    return null;
  } catch (error) {
    if (!(error instanceof PastError && error.code === 'locked')) throw error;
    return refused('rejected', `${error.message}; --force overrides that`);
  }
}
