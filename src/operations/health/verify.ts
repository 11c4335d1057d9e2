import { isUnderstood } from '../../format/signed-roster.ts';
import { keepCheckpoints } from '../../session/keep-checkpoints.ts';
import { computerName } from '../../session/names.ts';
import { describeNotice } from '../../session/notices.ts';
import { clientOf, needsHosts, warnOfTrouble } from '../../session/reach-hosts.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { applyPending } from '../../store/apply-pending.ts';
import { carryOutPurges, hasPurgeDue } from '../../store/carry-out-purges.ts';
import { checkProject, damageIn } from '../../store/check-project.ts';
import type { Project } from '../../store/project.ts';
import { Rebuild } from '../../store/rebuild.ts';
import { lostVersions } from '../../store/recover-project.ts';
import { Round } from '../../sync/round.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { explainError } from '../../system/explain-error.ts';
import { newerEntry, PastError } from '../../system/past-error.ts';
import { count, list } from '../../system/phrases.ts';
import { parseLocation, rosterAt } from '../hosts/fetch-project.ts';
import { hostSafety } from '../hosts/host-safety.ts';
import { findLosses } from './find-losses.ts';

export interface VerifyOptions {
  hosts?: boolean;
  repair?: boolean;
  /** The project's URL, for when the roster that lists its hosts is itself damaged. */
  from?: string;
}

/** Checks the local store from the disk up, and can mend it. With `hosts`, counts what they lack. */
export async function verify(session: Session, options: VerifyOptions) {
  if (options.from !== undefined) await fetchRoster(session, options.from);
  const project = currentProject(session);
  let { problems, checked } = await findDamage(session, project);
  let repaired: string[] = [];
  const isWanting = async () => problems.length > 0 || (await lostVersions(project)).length > 0;
  if (options.from || (options.repair && (await isWanting()))) {
    const found = problems;
    await mend(session, project);
    ({ problems, checked } = await findDamage(session, project));
    repaired = found.filter((problem) => !problems.includes(problem));
  }
  const ok = problems.length === 0;
  const safety = options.hosts && ok ? await hostSafety(session, project) : null;
  if (ok) await checkCheckpoints(session, project);
  const misdeeds = ok ? await describeMisdeeds(session, project) : { setAside: [], notices: [] };
  return {
    ok,
    problems,
    repaired,
    ...misdeeds,
    checked,
    shallow: project.isShallow,
    ...(safety ?? { underReplicated: null }),
  };
}

async function checkCheckpoints(session: Session, project: Project): Promise<void> {
  const client = await clientOf(session, project);
  if (!client || session.home.store.files.readOnly) return;
  const round = new Round(client, {});
  await Promise.all(round.asked.values());
  await keepCheckpoints(round, { eager: true, patient: true, onlyCheck: true });
}

async function fetchRoster(session: Session, url: string): Promise<void> {
  const { home, offline } = session;
  if (offline) throw needsHosts(session, 'cannot fetch the roster');
  await home.store.addProject(await rosterAt(session, await parseLocation(session, url)));
}

async function findDamage(session: Session, project: Project) {
  const { home, reporter } = session;
  const { store } = home;
  // LevelDB must not be asked to read a table that is damaged.
  const faults = await store.files.check();
  if (faults.length > 0 && !store.files.readOnly) {
    return { problems: faults, checked: { records: 0, blocks: 0, versions: 0, files: 0 } };
  }
  store.forget();
  project.forgetRoster();
  // Records that a crash left waiting are no damage, but would differ from the rebuilt copy.
  await applyPending(project).catch(() => {});
  await carryOutPurges(project).catch(() => {});
  const found = await checkProject(project, reporter);
  if (faults.length + found.problems.length > 0) {
    return { ...found, problems: [...faults, ...found.problems] };
  }
  const compare = async () => [
    ...(await (await Rebuild.start(project)).differences()),
    ...(await findLosses(session, project)),
  ];
  return { ...found, problems: await compare().catch((error: unknown) => [damageIn(error)]) };
}

async function mend(session: Session, project: Project): Promise<void> {
  const { store } = session.home;
  await store.files.repair();
  project.forgetRoster();
  mustHaveRoster(project);
  const rebuild = await Rebuild.start(project, { journal: true });
  const client = await clientOf(session, rebuild.copy);
  if (client) warnOfTrouble(session, await updateLocal(client, { everyone: true }));
  const lost = await rebuild.install();
  if (lost > 0) {
    const hint = 'have a member who has them run `past sync --repair`, then try again';
    session.reporter.warn(`${count(lost, 'record')} could not be made whole from the hosts`, hint);
  }
}

function mustHaveRoster(project: Project): void {
  try {
    project.membership();
  } catch (error) {
    const { kind, code, message } = explainError(error);
    if (code !== 'damaged-store') throw error;
    const hint = "run `past verify --repair --from URL`, with the project's URL from any member";
    throw new PastError(kind, code, message, hint);
  }
}

async function holdsPurged({ tables, purges, membership }: Project): Promise<boolean> {
  if (!purges.digest || purges.digest !== tables.purged.get()) return false;
  return (await tables.contents.keys()).some((id) => membership().purgeNotes.hasErased(id));
}

/** What is sound as stored, but was wrong or odd of its writer. */
async function describeMisdeeds({ home }: Session, project: Project) {
  const setAside: string[] = [];
  for await (const [id, { reason }] of project.tables.setAside.scan()) {
    const { writer, seq } = project.records.position(id);
    setAside.push(`${computerName(project, writer)}'s record ${seq}: ${reason}`);
  }
  const notices = (project.tables.notices.get() ?? []).map(
    ({ notice }) => describeNotice(project, home.identity.key, notice)[0],
  );
  if (hasPurgeDue(project)) notices.push('a purge waits for blocks that `past sync` fetches');
  else if (await holdsPurged(project))
    notices.push('purged content was committed again; the administrator repeats `past purge`');
  const lost = await lostVersions(project);
  if (lost.length > 0) notices.push(`damage to the store has cost ${list(lost)}`);
  for (const { signer } of project.roster.amendments.filter((one) => !isUnderstood(one))) {
    const { message, hint } = newerEntry(
      `a change that ${computerName(project, signer)} made to the roster`,
    );
    notices.push(`${message}; ${hint}`);
  }
  return { setAside, notices };
}
