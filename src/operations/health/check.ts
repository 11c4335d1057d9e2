import { describeFork } from '../../session/names.ts';
import { adviceOn, clientOf, describeFailures, needsHosts } from '../../session/reach-hosts.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { publishingCommand, standingIn, warnIfRemoved } from '../../session/standing.ts';
import type { Project } from '../../store/project.ts';
import type { Round } from '../../sync/round.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { PastError } from '../../system/past-error.ts';
import { count, list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { findSplit } from '../hosts/host-copies.ts';
import { type Status, status } from '../working/status.ts';

export const CHECKS = ['clean', 'no-forks', 'published', 'up-to-date'] as const;

export type CheckName = (typeof CHECKS)[number];

/** What is wrong, and what to do about it. */
type Problem = [message: string, hint: string] | null;

/**
 * A gate for scripts. It fetches news but publishes nothing. A check can fail on what is known
 * here, but one that others could overturn passes only on the word of a majority of the hosts.
 */
export async function check(session: Session, names: readonly CheckName[]) {
  const project = currentProject(session);
  const needsNews = names.some((name) => name !== 'clean') && project.roster.hosts.length > 0;
  const { round, doubt } = needsNews ? await askHosts(session, project, names) : {};
  warnIfRemoved(session, project);
  const state = await status(session);
  const problems: Record<CheckName, () => Problem> = {
    clean: () => uncommitted(state),
    'no-forks': () => describeFork(project, state.branch),
    published: () => unpublished(project, state, round),
    'up-to-date': () => outOfDate(state),
  };

  const checks = names.map((name) => {
    const [problem = null, hint = null] = problems[name]() ?? [];
    return { name, ok: problem ? false : doubt && name !== 'clean' ? null : true, problem, hint };
  });
  const those = (ok: boolean | null) => checks.filter((one) => one.ok === ok).map((c) => c.name);
  const [failed, unknown] = [those(false), those(null)];
  const result = { ok: failed.length + unknown.length === 0, failed, unknown, checks };
  if (!doubt || unknown.length === 0) return result;
  const also = failed.length > 0 ? `; ${list(failed)} failed` : '';
  throw new PastError('network', doubt.code, doubt.message + also, doubt.hint, result);
}

async function askHosts(
  session: Session,
  project: Project,
  names: readonly CheckName[],
): Promise<{ round?: Round; doubt?: PastError }> {
  const what = 'cannot be sure of having the newest commits';
  const client = await clientOf(session, project);
  if (!client) return { doubt: needsHosts(session, what) };
  // The first majority to answer need not be the one that holds this member's records.
  const { round, incomplete } = await updateLocal(client, {
    everyone: names.includes('published'),
  });
  if (!round.reachedMajority) {
    const code = round.answers.size === 0 ? 'no-hosts' : 'no-majority';
    const message = `${what} without a majority of the hosts: ${describeFailures(round)}`;
    return { doubt: new PastError('network', code, message, adviceOn(round)) };
  }
  const split = await findSplit(session.home, client, { thorough: true, heal: false });
  if (split) return { round, doubt: split };
  if (incomplete === 0) return { round };
  const message = `${what}: no host that answered has all of ${count(incomplete, 'newer record')}`;
  const hint = 'ask a member who has it to run `past sync --repair`';
  return { round, doubt: new PastError('network', 'incomplete', message, hint) };
}

function uncommitted({ changes, conflicts, merging }: Status): Problem {
  if (merging.length > 0) {
    return ['a merge is not committed', 'commit it, or run `past merge --abort`'];
  }
  const paths = [...new Set([...conflicts, ...changes.map(({ path }) => path)])];
  if (paths.length === 0) return null;
  return [
    `${list(paths.map(shownPath))} ${paths.length === 1 ? 'is' : 'are'} not committed`,
    'commit, revert or ignore what `past status` lists',
  ];
}

function unpublished(project: Project, state: Status, round?: Round): Problem {
  if (state.drafts.length > 0 || state.stopped) {
    return ['there are drafts, which nobody else has', 'run `past publish`'];
  }
  if (state.unpublished > 0) {
    const next = publishingCommand(standingIn(project), state.hosts);
    return [
      `${count(state.unpublished, 'record is', 'records are')} in the outbox`,
      `run \`${next}\``,
    ];
  }
  if (!round) return null;
  // An empty outbox says only that a majority once had everything. Hosts may have lost it since.
  const { records, tables } = project;
  const own = [tables.logEnds.get(project.membership().key)?.record ?? []].flat();
  const holders = round.quorum.filter(
    (news) => records.beyond(round.heldBy(news), own).length === 0,
  );
  if (holders.length >= round.majority) return null;
  const few = `${holders.length} of ${count(round.logHosts.length, 'host')}`;
  return [`this computer's commits were found on only ${few}`, 'run `past sync`'];
}

function outOfDate({ branch, heads, behind, closed, pinned }: Status): Problem {
  if (closed) return [`${branch} is closed`, 'run `past update -r BRANCH` to move to an open one'];
  if (behind)
    return [`${branch} is at ${list(heads.map(({ name }) => name))}`, 'run `past update`'];
  if (pinned.length === 0) return null;
  const paths = list(pinned.map(({ path }) => shownPath(path)));
  return [`${paths} ${pinned.length === 1 ? 'is' : 'are'} pinned`, 'run `past update -A`'];
}
