import type { RecordId } from '../../core/ids.ts';
import { mayWrite, type Roster, withoutMember } from '../../core/roster.ts';
import { Membership } from '../../format/membership.ts';
import type { SignedRoster } from '../../format/signed-roster.ts';
import { formatKey, formatProject } from '../../format/text-forms.ts';
import { changeRoster, checkAdmin } from '../../session/change-roster.ts';
import { computerName } from '../../session/names.ts';
import { catchUp, clientOf, needsHosts } from '../../session/reach-hosts.ts';
import { resolveRevision } from '../../session/resolve-revision.ts';
import { inWorkdir, type Session } from '../../session/session.ts';
import { mustBeWriter, publishingCommand, standingIn } from '../../session/standing.ts';
import { inherit } from '../../store/inherit.ts';
import type { Project } from '../../store/project.ts';
import { adoptRoster } from '../../sync/roster-memory.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { PastError } from '../../system/past-error.ts';
import { list } from '../../system/phrases.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { BundleFile } from '../bundles/bundle-file.ts';
import { parseLocation, rosterAt } from '../hosts/fetch-project.ts';
import { lastRecords } from './last-records.ts';
import { describeSteps, type LeftBehind, leftInHistory, leftInRoster } from './left-behind.ts';
import { membersOf } from './member.ts';

export interface SucceedOptions {
  url?: string;
  /** The last of the old administrator's versions that is to count. */
  after?: string;
  /** The names of members whose removal was a thief's doing. */
  reinstate?: string[];
  /** A bundle of the old project, whose roster the successor is to take in. */
  from?: string;
}

interface Succession {
  heir: Project;
  /** A member who joined with a fresh checkout has none. */
  ancestor: Project | undefined;
  started?: boolean;
}

/**
 * For when the administrator's key is lost (thesis 4.6.1): starts a successor project or joins one.
 * It inherits this computer's history, and this working directory moves to it. Joining again brings
 * in what the successor could not take before.
 */
export function succeed(session: Session, options: SucceedOptions) {
  return inWorkdir(session, async ({ project, workdir }) => {
    project.mustBeWhole();
    const { heir, ancestor, started = false } = await findSuccession(session, project, options);
    heir.mustBeWhole();
    const left: LeftBehind[] = [];
    if (ancestor) {
      const stuck = await inherit(heir, ancestor);
      left.push(...leftInRoster(heir, ancestor, stuck), ...(await leftInHistory(heir, ancestor)));
      if (project === ancestor) mustFit(heir, ancestor, workdir, stuck, left);
    }
    if (project !== heir) {
      await project.change(({ tables }) => tables.successor.set(heir.id));
      await workdir.save({ ...workdir.state, project: heir.id });
    }
    const result = {
      project: formatProject(heir.id),
      inherits: formatProject(ancestor?.id ?? heir.roster.inherits.at(-1) ?? project.id),
      admin: computerName(heir, heir.roster.admin),
      members: membersOf(heir),
      hosts: heir.roster.hosts.length,
      unpublished: (await heir.tables.outbox.keys()).length,
      left,
    };
    const lost = heir.roster.hosts.find(({ key }) => heir.members.get(key)?.removed);
    const lostHost = lost && formatKey(lost.key);
    return {
      result,
      started,
      lostHost,
      publish: publishingCommand(standingIn(heir), result.hosts),
    };
  });
}

async function findSuccession(
  session: Session,
  project: Project,
  options: SucceedOptions,
): Promise<Succession> {
  const { url, after, from } = options;
  const { store } = session.home;
  const chosen = project.tables.successor.get();
  const known = chosen && store.project(chosen);
  if (after !== undefined && (url ?? from ?? known) !== undefined) {
    const hint = 'in a successor, take a commit back with `past backout REV`';
    throw new PastError('usage', 'wrong-call', '--after is only for starting a successor', hint);
  }
  if (from !== undefined && url !== undefined) {
    const hint = "the successor's administrator runs `past admin succeed --from FILE`";
    throw new PastError('usage', 'wrong-call', '--from does not go with a URL', hint);
  }
  const again = () => ({
    heir: project,
    ancestor: project.roster.inherits.flatMap((id) => store.project(id) ?? []).at(-1),
  });
  if (from !== undefined) {
    await takeRosterFrom(session, known ?? project, from);
    return known ? { heir: known, ancestor: project } : again();
  }
  if (url !== undefined) {
    const heir = await joinSuccessor(session, project, url, options);
    return heir === project ? again() : { heir, ancestor: project };
  }
  if (known) {
    await catchUp(session, known);
    return { heir: known, ancestor: project };
  }
  const heir = await store.addProject(await firstRoster(session, project, options));
  await project.change(({ tables }) => tables.successor.set(heir.id));
  return { heir, ancestor: project, started: true };
}

async function firstRoster(session: Session, project: Project, options: SucceedOptions) {
  const { after, reinstate } = options;
  const { key } = session.home.identity;
  if (!reinstate) await catchUp(session, project);
  const trusted = reinstated(project, options);
  const name = computerName(project, key);
  if (standingIn(project) === 'removed' && !reinstate?.includes(name)) {
    const hint = `if a thief did that, add \`--reinstate ${name}\`, and the same for each such member`;
    throw new PastError('trust', 'not-a-member', `${name} was removed from this project`, hint);
  }
  if (!mayWrite(trusted.members, key)) mustBeWriter(project);
  const { admin } = project.roster;
  if (admin === key) {
    const hint = 'to hand the project over, run `past admin transfer NAME`';
    throw new PastError(
      'usage',
      'is-admin',
      "this computer has the administrator's key, so no successor is needed",
      hint,
    );
  }
  // The lost key may be in someone's hands, so it is no member of the successor.
  const version = after === undefined ? undefined : (await resolveRevision(project, after)).id;
  const last = await lastRecords(project, admin, version);
  return project.membership().successor({ ...withoutMember(trusted, admin, last), admin: key });
}

/** The project's roster without the removals that the user disputes. */
function reinstated(project: Project, { reinstate = [] }: SucceedOptions): Roster {
  const { decisions } = project.membership();
  const unknown = reinstate.find((typed) => !decisions.members.some(({ name }) => name === typed));
  if (unknown !== undefined) {
    const hint = 'give the name that their versions have in `past log --all`';
    throw new PastError('usage', 'unknown-member', `${unknown} was never a member`, hint);
  }
  const members = decisions.members.map((one) =>
    reinstate.includes(one.name) ? { ...one, removed: null } : one,
  );
  return { ...decisions, members };
}

async function joinSuccessor(
  session: Session,
  project: Project,
  typed: string,
  options: SucceedOptions,
): Promise<Project> {
  const { store, identity } = session.home;
  const url = await parseLocation(session, typed);
  if (session.offline) throw needsHosts(session, 'cannot join a successor');
  const roster = await rosterAt(session, url);
  if (!(await carriesOn(session, roster, project, options))) {
    const leader = roster.inherits.includes(project.id) && project.members.get(roster.admin);
    const hint =
      leader && leader.removed
        ? `${leader.name}, who leads it, was removed; if a thief did that, add \`--reinstate ${leader.name}\``
        : 'ask the member who ran `past admin succeed` for what `past url` prints there';
    throw new PastError(
      'trust',
      'not-a-successor',
      'that is not a successor of this project, led by one of its members',
      hint,
    );
  }
  const { own } = project.membership();
  if (roster.keys && own && !own.removed && !roster.seats.some(({ key }) => key === own.key)) {
    const flag = own.role === 'reader' ? ' --read-only' : '';
    const command = `past member add ${own.name} ${formatKey(identity.key)}${flag}`;
    const hint = `ask ${computerName(project, roster.admin)} to run \`${command}\`, then join again`;
    const message = `the successor is private, and was started without knowing of ${own.name}`;
    throw new PastError('trust', 'not-a-member', message, hint, { command });
  }
  const known = store.project(roster.project);
  if (known) await adoptRoster(known, () => roster);
  const heir = known ?? (await store.addProject(roster));
  session.hasChanged = true;
  await catchUp(session, heir);
  return heir;
}

async function carriesOn(
  session: Session,
  roster: SignedRoster,
  project: Project,
  options: SucceedOptions,
) {
  if (!roster.inherits.includes(project.id)) {
    return roster.project === project.id && roster.inherits.length > 0;
  }
  // The old hosts may be a thief's, so they are asked only about a member who is unknown here.
  const isLed = () => mayWrite(reinstated(project, options).members, roster.admin);
  const client = isLed() ? null : await clientOf(session, project);
  if (client) await updateLocal(client);
  return isLed();
}

async function takeRosterFrom(session: Session, heir: Project, file: string): Promise<void> {
  const roster = await BundleFile.open(session, file, (bundle) => Promise.resolve(bundle.roster));
  if (!heir.roster.inherits.includes(roster.project)) {
    const message = `${file} is not of a project that this one succeeds`;
    const hint = 'ask for a bundle made in a working directory that has not joined the successor';
    throw new PastError('usage', 'other-project', message, hint);
  }
  await checkAdmin(session, heir, 'past admin succeed --from FILE');
  const ancestor = new Membership(roster, session.home.store.context.holder);
  const inheriting = () => adoptRoster(heir, () => heir.membership().inheriting(ancestor));
  await changeRoster(session, heir, () => null, inheriting);
}

/** Going on without its own records, a member would give their numbers and names out again. */
function mustFit(
  heir: Project,
  ancestor: Project,
  { now }: Workdir,
  stuck: RecordId[],
  left: LeftBehind[],
): void {
  const { key } = heir.membership();
  const used = [now.version ?? [], now.merging, now.pins.map(({ version }) => version)].flat();
  const isOwn = (id: RecordId) => ancestor.records.position(id).writer === key;
  const needed = left.filter(({ type }) => type === 'member' || type === 'roster');
  // The bundle for the administrator is made in a working directory of the old project.
  const needsBundle = needed.some(({ type }) => type === 'roster');
  if (!needsBundle && !stuck.some(isOwn) && used.every((id) => heir.tree.has(id))) return;
  throw new PastError(
    'act',
    'not-inherited',
    `the successor cannot take in this computer's history without ${list(needed.map(({ what }) => what))}`,
    `${describeSteps(needed.flatMap(({ steps }) => steps))}; then run this command again`,
    { left },
  );
}
