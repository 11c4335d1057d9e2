import { beyond } from '../../core/ancestry.ts';
import type { VersionId } from '../../core/ids.ts';
import { DEFAULT_BRANCH } from '../../core/version.ts';
import { allTips, branchesOf } from '../../session/labels.ts';
import { describeFork, type Head, headsOf } from '../../session/names.ts';
import { clientOf, warnOfTrouble } from '../../session/reach-hosts.ts';
import { resolveRevision } from '../../session/resolve-revision.ts';
import { currentProject, type Session } from '../../session/session.ts';
import type { Project } from '../../store/project.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { PastError } from '../../system/past-error.ts';
import { sleep } from '../../system/world.ts';
import { describeWithLabels, type VersionInfo } from './version-info.ts';

/** Inside `upd`, one look waits this long for news. It is short so as not to hold up `upd stop`. */
const LINGER_MS = 2000;
const GLANCE_MS = 100;

export type WatchEvent =
  | ({ type: 'version' } & VersionInfo)
  | { type: 'fork'; branch: string; heads: Head[]; message: string };

/** All that a watcher has been told. It carries this from one look to the next. */
interface Cursor {
  /** Stands for the records that were held. Nothing can be new while it stays the same. */
  stamp: string;
  tips: VersionId[];
  /** A fork is its branch and its number of heads, so that commits on one side are not a new one. */
  forks: string[];
}

interface Warning {
  message: string;
  hint?: string;
}

export interface Look {
  branch?: string;
  since?: string;
  /** Null the first time, which only sets the starting point and waits for hosts only with `--online`. */
  cursor: Cursor | null;
}

/** One look for versions and forks that are new since the cursor. */
export async function watch(session: Session, look: Look) {
  const project = currentProject(session);
  const cursor = look.cursor ?? (await startingPoint(project, look));
  const waited = session.home.daemon !== undefined;
  if (look.cursor && waited) await linger(session, project, cursor);
  const warnings =
    session.online || (look.cursor && !waited) ? await askHosts(session, project) : [];
  if (project.roster.hosts.length === 0) {
    const message = 'the project has no hosts, so only what happens on this computer will show';
    warnings.push({ message, hint: 'run `past share` to host it here' });
  }
  // As a change of its own, so that it never sees half of a sync.
  const news = await project.change(() => newsSince(project, cursor, look.branch));
  return { ...news, warnings, waited };
}

/** Gives its warnings, so that the watcher need not repeat them at every look. */
async function askHosts(session: Session, project: Project): Promise<Warning[]> {
  const warnings: Warning[] = [];
  const warn = (message: string, hint?: string) => void warnings.push({ message, hint });
  const quiet = { ...session, reporter: { warn, progress() {}, signal: session.reporter.signal } };
  const client = await clientOf(quiet, project);
  if (client) warnOfTrouble(quiet, await updateLocal(client));
  return warnings;
}

function stampOf({ records, roster }: Project): string {
  return [roster.id, ...records.frontier()].join();
}

async function startingPoint(project: Project, look: Look): Promise<Cursor> {
  const { branch, since } = look;
  if (branch !== undefined && branch !== DEFAULT_BRANCH && !project.tree.isBranch(branch)) {
    const hint = 'run `past branch` to see them, or `past sync` to fetch new ones';
    throw new PastError('usage', 'unknown-branch', `no branch is named '${branch}'`, hint);
  }
  const tips =
    since === undefined
      ? await tipsOf(project, branch)
      : [(await resolveRevision(project, since)).id];
  return { stamp: '', tips, forks: [] };
}

/** The daemon hears from the hosts by itself. */
async function linger({ home, reporter }: Session, project: Project, cursor: Cursor) {
  for (let waited = 0; waited < LINGER_MS; waited += GLANCE_MS) {
    if (stampOf(project) !== cursor.stamp || reporter.signal.aborted) return;
    await sleep(home.world.clock, GLANCE_MS);
  }
}

async function tipsOf(project: Project, branch?: string): Promise<VersionId[]> {
  return branch === undefined ? allTips(project) : project.tree.tips(branch);
}

async function newsSince(project: Project, old: Cursor, only?: string) {
  const { tree } = project;
  const events: WatchEvent[] = [];
  const stamp = stampOf(project);
  if (stamp === old.stamp) return { events, cursor: old };

  const cursor: Cursor = { stamp, tips: await tipsOf(project, only), forks: [] };
  const told = old.tips.filter((id) => tree.has(id));
  for (const id of beyond(tree, cursor.tips, told).sort(tree.compare)) {
    events.push({ type: 'version', ...describeWithLabels(project, id) });
  }
  for (const branch of only === undefined ? await branchesOf(project) : [only]) {
    const [message] = describeFork(project, branch) ?? [];
    if (!message) continue;
    const heads = headsOf(project, branch);
    const fork = `${branch} ${heads.length}`;
    cursor.forks.push(fork);
    if (!old.forks.includes(fork)) events.push({ type: 'fork', branch, heads, message });
  }
  return { events, cursor };
}
