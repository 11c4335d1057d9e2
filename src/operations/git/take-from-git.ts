import type { VersionId } from '../../core/ids.ts';
import { LIMITS } from '../../format/limits.ts';
import type { GitHistory } from '../../git/git-history.ts';
import { Importer } from '../../git/importer.ts';
import type { ObjectStore } from '../../git/object-store.ts';
import type { GitId } from '../../git/objects.ts';
import { encodeTagData, MAX_TAG_DEPTH, splitTag, tagObjects } from '../../git/tag-data.ts';
import { type GitRef, gitRefs, HEADS } from '../../session/git-refs.ts';
import { checkLocks } from '../../session/locks.ts';
import type { Session } from '../../session/session.ts';
import { mustBeWriter } from '../../session/standing.ts';
import { writeRecord } from '../../session/write-record.ts';
import type { RecordDraft } from '../../store/record-draft.ts';
import { PastError } from '../../system/past-error.ts';
import {
  type RefOutcome,
  refProblem,
  type RefTarget,
  type RefUpdate,
  refused,
  updateJudge,
  type Verdict,
} from './judge-update.ts';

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

class NothingLeft extends Error {}

/** Records a Git repository's branches and tags, with all the commits they need, as one record. */
export async function takeFromGit(
  session: Session,
  history: GitHistory,
  offer: Offer,
): Promise<Taken> {
  const { project } = history;
  const { key } = session.home.identity;
  mustBeWriter(project);
  await gitRefs(history);

  const importer = new Importer(history, offer.objects, offer.gitDirectory);
  const wishes = offer.updates.map((update) => {
    const problem = refProblem(update.ref);
    return { update, aim: problem ?? (update.id && peel(offer.objects, update.ref, update.id)) };
  });
  await importer.stage(
    wishes.flatMap(({ aim }) => (typeof aim === 'string' ? [] : (aim?.commit ?? []))),
  );

  let verdicts: Verdict[] = [];
  const decide = async () => {
    const refs = await gitRefs(history);
    const judge = updateJudge(history, refs);
    verdicts = [];
    for (const { update, aim } of wishes) {
      if (typeof aim === 'string') {
        verdicts.push(refused('skipped', aim));
        continue;
      }
      const target = aim && { version: importer.versionOf(aim.commit), git: aim.git };
      const verdict = judge(update, target);
      const places = target && verdict.entries.at(-1)?.type === 'place' && !update.force;
      const veto =
        places && (await vetoOf(session, history, importer, offer, refs, update, target));
      verdicts.push(veto || verdict);
    }
    if (
      offer.atomic &&
      verdicts.some(({ outcome }) => 'reason' in outcome || outcome.status === 'behind')
    ) {
      const failed = refused('rejected', 'another ref of this atomic push was refused');
      verdicts = verdicts.map((verdict) => (verdict.entries.length > 0 ? failed : verdict));
    }
    return verdicts.flatMap(({ entries }) => entries);
  };

  let entries = await decide();
  const unrecorded = () =>
    importer.unrecorded(
      entries.flatMap((entry) =>
        entry.type === 'place' || entry.type === 'tag' ? entry.version : [],
      ),
    );
  let versions = unrecorded();
  let published: boolean | null = null;
  if (entries.length > 0 && !offer.dryRun) {
    let draft: RecordDraft;
    published = await writeRecord(session, project, {
      async check() {
        entries = await decide();
        versions = unrecorded();
        if (entries.length === 0) throw new NothingLeft();
      },
      fill: (started) => importer.addContents((draft = started)),
      async entries() {
        await importer.addVersions(draft, versions, key);
        return entries;
      },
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
  return { refs, versions: versions.length, published };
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
  const earlier = importer.unrecorded([version]).flatMap((id) => history.predecessors(id));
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
