// Members with the whole history check the checkpoints on the hosts, and make a new one when a
// newcomer would otherwise have much to fetch beyond the files.

import type { VersionId } from '../core/ids.ts';
import { type Host, mayWrite } from '../core/roster.ts';
import { walkSnapshot } from '../core/snapshot.ts';
import type { Checkpoint } from '../format/checkpoint.ts';
import { GitHistory } from '../git/git-history.ts';
import { hasPurgeDue } from '../store/carry-out-purges.ts';
import { mainBranch } from '../store/checkpoints/choose-versions.ts';
import { ageOf } from '../store/checkpoints/make-checkpoint.ts';
import { gitTables } from '../store/git-tables.ts';
import type { Project } from '../store/project.ts';
import { isUnsettled } from '../store/reconsider.ts';
import type { CheckpointMemory } from '../store/remembered.ts';
import { checkCheckpoint } from '../sync/check-checkpoint.ts';
import { CheckpointCalls } from '../sync/checkpoint-calls.ts';
import { publishCheckpoint } from '../sync/publish-checkpoint.ts';
import type { Round } from '../sync/round.ts';
import { explainError } from '../system/explain-error.ts';
import { allTips, branchesOf } from './labels.ts';

/** Versions between two checkpoints. There are more where each would copy over this much for one. */
const [INTERVAL, BYTES_FOR_A_VERSION] = [64, 50_000];
/** With time to spare, one is made this many times sooner. */
const EAGERNESS = 2;
const SLACK_BYTES = 2 ** 20;

const NOTHING: CheckpointMemory = { age: 0, interval: INTERVAL, sound: [], sentTo: [] };
const busy = new WeakSet<Project>();

export interface Occasion {
  /** Asks the hosts even if little has changed. */
  eager?: boolean;
  /** Has time to work out the Git id of every version, which a shallow Git clone needs. */
  patient?: boolean;
  /** Judges again what was found sound before, and makes nothing. */
  onlyCheck?: boolean;
}

/** A new home has just been given everything, and leaves the checking to its next exchanges. */
export function postponeCheckpoints(project: Project): Promise<void> {
  const memory = { ...NOTHING, age: ageOf(project) };
  return project.change(({ tables }) => tables.checkpoints.set(memory), { sync: false });
}

/** Costs no request unless it is `eager`, or the project has grown enough since the last time. */
export async function keepCheckpoints(round: Round, occasion: Occasion = {}): Promise<void> {
  const { project } = round.client;
  const memory = project.tables.checkpoints.get() ?? NOTHING;
  if (project.isShallow || hasPurgeDue(project) || busy.has(project)) return;
  if (!occasion.eager && ageOf(project) < memory.age + memory.interval) return;
  const hosts = round.logHosts.filter((host) => round.answers.has(host) && !round.isSilent(host));
  if (hosts.length === 0 || project.records.frontier().length === 0) return;
  busy.add(project);
  try {
    await attend(round, memory, occasion);
  } catch (error) {
    // Nothing depends on a checkpoint, so the command that got here goes on.
    const { reporter } = round.client;
    reporter.signal.throwIfAborted();
    const { message, hint } = explainError(error);
    reporter.warn(`the checkpoints were not brought up to date: ${message}`, hint);
  } finally {
    busy.delete(project);
  }
}

async function attend(round: Round, memory: CheckpointMemory, occasion: Occasion): Promise<void> {
  const { project } = round.client;
  const calls = new CheckpointCalls(round.client);
  const answered = new Set(
    round.logHosts.flatMap((one) => (round.answers.has(one) ? one.key : [])),
  );
  const hosts = calls.hosts.filter(({ key }) => answered.has(key));
  const sound: Checkpoint[] = [];
  for (const checkpoint of await calls.find(hosts, { everyone: true })) {
    const isKnown = !occasion.onlyCheck && memory.sound.includes(checkpoint.id);
    if (!isKnown) await coverInGit(round, occasion);
    if (isKnown || (await checkCheckpoint(calls, checkpoint))) sound.push(checkpoint);
  }

  const [best] = sound;
  const next = { ...memory, age: best?.age ?? 0, sound: sound.map(({ id }) => id) };
  const takers = [...calls.offers.keys()];
  const isDue = async () => {
    const interval = memory.interval / (occasion.eager ? EAGERNESS : 1);
    const isBare = (host: Host) =>
      !calls.offers.get(host)?.some(({ id }) => next.sound.includes(id)) &&
      !memory.sentTo.includes(host.key);
    if (ageOf(project) >= next.age + interval) return true;
    const liars = await project.tables.liars.keys();
    const writers = [...calls.offers.values()].flat().map(({ writer }) => writer);
    if (liars.some((key) => writers.includes(key) && !best?.distrusts.includes(key))) return true;
    return (!!best && takers.some(isBare)) || (await isMuchToFetch(project, best));
  };
  if (!occasion.onlyCheck && takers.length > 0 && (await mayMake(round)) && (await isDue())) {
    await coverInGit(round, occasion);
    const { checkpoint, copied } = await publishCheckpoint(calls, takers);
    next.sound.push(checkpoint.id);
    next.sentTo = takers.map(({ key }) => key);
    next.interval = Math.max(INTERVAL, Math.ceil(copied / BYTES_FOR_A_VERSION));
    next.age = checkpoint.age;
  } else if (ageOf(project) >= next.age + next.interval) {
    next.age = ageOf(project);
  }
  if (JSON.stringify(next) === JSON.stringify(memory)) return;
  await project.change(({ tables }) => tables.checkpoints.set(next), { sync: false });
}

async function mayMake({ client: { project } }: Round): Promise<boolean> {
  const { roster, tables, purges } = project;
  if (!mayWrite(roster.seats, project.membership().key)) return false;
  if (purges.digest && purges.digest !== tables.purged.get()) return false;
  return (await tables.outbox.keys()).length === 0 && !(await isUnsettled(project));
}

/** A few commits can be enough for that, if they replace or remove large files. */
async function isMuchToFetch(project: Project, best: Checkpoint | undefined): Promise<boolean> {
  const { records, purges, tree, directories } = project;
  const later = records.beyond(best?.frontier ?? []).map((id) => records.get(id));
  const blocks = later.flatMap((record) => purges.blocksOf(record));
  const bytes = blocks.reduce((sum, { size }) => sum + size, 0);
  if (bytes < SLACK_BYTES) return false;
  const [head] = tree.heads(mainBranch(project, await branchesOf(project)));
  if (!head) return false;
  let files = 0;
  for (const [, item] of walkSnapshot(directories, project.snapshotOf(head)))
    if (item.kind !== 'directory') files += item.size;
  return bytes > SLACK_BYTES + files * (best ? 0.5 : 1.5);
}

/** Once it has been done, it takes only as long as there are new versions. */
async function coverInGit({ client }: Round, { patient }: Occasion) {
  const { project, reporter } = client;
  const tips = await allTips(project);
  const { commits } = gitTables(project.rows);
  if (!patient && !isCoveredNearby(project, tips, (id) => commits.has(id))) return;
  const history = await GitHistory.open(project, reporter);
  await history.cover(tips);
  await history.save();
}

function isCoveredNearby({ tree }: Project, tips: VersionId[], has: (id: VersionId) => boolean) {
  const fresh = new Set(tips.filter((id) => !has(id)));
  for (const id of fresh) {
    if (fresh.size > 8 * INTERVAL) return false;
    for (const earlier of tree.predecessors(id)) if (!has(earlier)) fresh.add(earlier);
  }
  return true;
}
