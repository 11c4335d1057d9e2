import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, parse, resolve } from 'node:path';
import type { ProjectId, VersionId } from '../../core/ids.ts';
import { itemAt, walkSnapshot } from '../../core/snapshot.ts';
import { DEFAULT_BRANCH } from '../../core/version.ts';
import { projectStarting } from '../../format/id-prefix.ts';
import { LOGS } from '../../format/storage-files.ts';
import { formatProject } from '../../format/text-forms.ts';
import { branchesOf } from '../../session/labels.ts';
import { areTwins, refOf } from '../../session/names.ts';
import { catchUp } from '../../session/reach-hosts.ts';
import { forkError, resolveRevision } from '../../session/resolve-revision.ts';
import { type Session, workdirContextOf } from '../../session/session.ts';
import { standingIn, warnIfRemoved, warnIfSucceeded } from '../../session/standing.ts';
import { warnIfSynced } from '../../session/synced-folders.ts';
import { checkedPath } from '../../session/user-paths.ts';
import { fetchAll, withHistory } from '../../session/with-history.ts';
import { mainBranch } from '../../store/checkpoints/choose-versions.ts';
import type { Project } from '../../store/project.ts';
import { PastError } from '../../system/past-error.ts';
import { shellWord } from '../../system/phrases.ts';
import { moveTo } from '../../workdir/move-to.ts';
import { realPath } from '../../workdir/real-path.ts';
import { findTop, META, Workdir } from '../../workdir/workdir.ts';
import { BundleFile } from '../bundles/bundle-file.ts';
import { takeBundle } from '../bundles/take-bundle.ts';
import { fetchProject, parseSource } from '../hosts/fetch-project.ts';
import { isPlace } from '../hosts/parse-place.ts';
import { branchFor } from './choose-target.ts';
import { mustHaveNewest } from './must-have-newest.ts';

export interface CheckoutOptions {
  source: string;
  directory?: string;
  revision?: string;
  path?: string;
  /** Fetches only so many of the newest versions, in a home that does not have the project yet. */
  depth?: number;
  /** Takes the oldest head of a fork, and does not ask for a choice. */
  anyHead?: boolean;
}

/** Gets a project from its hosts or a bundle, and makes a working directory at one of its versions. */
export function checkout(session: Session, options: CheckoutOptions) {
  return checkoutFrom(session, options).catch((error: unknown) => {
    throw error instanceof PastError && findTop(session.cwd) ? forGitHabits(error, options) : error;
  });
}

/** Inside a working directory, a source that makes no sense was probably meant as Git means it. */
function forGitHabits(error: PastError, { source, directory }: CheckoutOptions): PastError {
  const { kind, code, message } = error;
  const isName = ['bad-project', 'bad-url'].includes(code) && !source.includes('://');
  if (directory !== undefined || !(isName || code === 'not-a-bundle')) return error;
  const hint = isName
    ? `to move to a branch or version, run \`past update -r ${shellWord(source)}\``
    : `to drop your changes to a file, run \`past revert ${shellWord(source)}\``;
  return new PastError(kind, code, message, hint);
}

async function checkoutFrom(session: Session, options: CheckoutOptions) {
  const { source } = options;
  if (existsSync(resolve(session.cwd, source, LOGS)))
    return checkoutPlace(session, { ...options, source: `folder:${source}` });
  if (await namesFile(session, source)) {
    return BundleFile.open(session, source, (bundle) => {
      const { name, ext } = parse(source);
      const top = destination(session, options, ext ? name : shortName(bundle.roster.project));
      return makeWorkdir(session, top, options, async () => {
        const { project } = await takeBundle(session, bundle);
        await catchUp(session, project);
        return project;
      });
    });
  }
  return checkoutPlace(session, options);
}

async function checkoutPlace(session: Session, options: CheckoutOptions) {
  const url = await parseSource(session, options.source);
  const top = destination(session, options, shortName(url.project));
  return makeWorkdir(session, top, options, () => fetchProject(session, url, options));
}

/** For a project that is known only once `getProject` has run. `source` names the folder by default. */
export function checkoutJoined(
  session: Session,
  options: CheckoutOptions,
  getProject: () => Promise<Project>,
) {
  const top = destination(session, options, options.source);
  return makeWorkdir(session, top, { ...options, anyHead: true }, getProject);
}

/** A missing file is still told from a mistyped URL or id, so that the error speaks of a file. */
async function namesFile({ cwd, home }: Session, source: string): Promise<boolean> {
  if (source.includes('://') || isPlace(source) || /^[a-z2-7]{56}$/.test(source)) return false;
  const path = resolve(cwd, source);
  const stats = existsSync(path) ? statSync(path) : undefined;
  // An earlier checkout may have left a folder that is named by the start of the id.
  if (stats?.isDirectory() && projectStarting(source, await home.store.projectIds())) return false;
  return stats !== undefined || /^\.*[/\\]|\.[a-z]+$/i.test(source);
}

function makeWorkdir(
  session: Session,
  top: string,
  options: CheckoutOptions,
  getProject: () => Promise<Project>,
) {
  return session.home.workdirs.runExclusive(top, async () => {
    mustBeEmpty(top);
    const project = await getProject();
    if (!options.depth && !session.offline) await fetchAll(session, project);
    const { version, branch, subdirectory } = await withHistory(session, async () => {
      const chosen = await chooseVersion(project, options);
      const subdirectory = findSubdirectory(project, chosen.version, options.path);
      if (chosen.version)
        mustHaveNewest(project, chosen.version, options.depth, subdirectory?.path);
      return { ...chosen, subdirectory };
    });

    const context = workdirContextOf(session);
    await Workdir.makeMeta(top, context);
    const workdir = Workdir.blank(top, project, context, { branch, subdirectory });
    const tracked = workdir.baseline({ version, pins: [] });
    const nothing = {
      current: workdir.directories.empty,
      missing: new Map(),
      unreadable: new Map(),
    };
    await moveTo(workdir, nothing, { command: null, to: { ...workdir.now, version, tracked } });
    await workdir.cache.save();

    warnIfSynced(session, top);
    warnIfRemoved(session, project);
    warnIfSucceeded(session, project);
    const standing = standingIn(project);
    const entries = [...walkSnapshot(workdir.directories, tracked)];
    return {
      project: formatProject(project.id),
      directory: top,
      branch,
      version: version && refOf(project, version),
      files: entries.filter(([, item]) => item.kind !== 'directory').length,
      member: standing === 'writer' || standing === 'reader',
      readOnly: standing === 'reader',
      removed: standing === 'removed',
      shallow: project.isShallow,
    };
  });
}

/** Projects have no names, so a folder is named by the start of the id. */
const shortName = (project: ProjectId) => formatProject(project).slice(0, 8);

function destination({ cwd }: Session, { directory }: CheckoutOptions, fallback: string): string {
  if (directory !== undefined) return realPath(resolve(cwd, directory));
  return readdirSync(cwd).length === 0 ? cwd : join(cwd, fallback);
}

function mustBeEmpty(top: string): void {
  const stats = statSync(top, { throwIfNoEntry: false });
  if (!stats) return;
  // A `.past` with no state is what a checkout leaves if it stops before writing any file.
  const abandoned = (name: string) =>
    name === META && !readdirSync(join(top, META)).includes('state');
  if (stats.isDirectory() && readdirSync(top).every(abandoned)) return;
  const message = `${top} ${stats.isDirectory() ? 'is not empty' : 'is a file'}`;
  throw new PastError('usage', 'not-empty', message, 'name a new or empty folder as DIR');
}

async function chooseVersion(
  project: Project,
  { revision, source, directory, anyHead }: CheckoutOptions,
) {
  const { tree } = project;
  if (revision !== undefined) {
    const { id, branch } = await resolveRevision(project, revision);
    return { version: id, branch: branch ?? branchFor(project, id, DEFAULT_BRANCH) };
  }
  const branch = mainBranch(project, await branchesOf(project));
  const heads = tree.heads(branch);
  if (heads.length > 1 && !anyHead && !areTwins(project, heads)) {
    throw forkError(
      project,
      branch,
      `past checkout ${shellWord(source.trim())} ${directory ? `${shellWord(directory)} ` : ''}-r `,
    );
  }
  return { version: heads[0] ?? null, branch };
}

function findSubdirectory(project: Project, version: VersionId | null, typed = '') {
  const path = checkedPath(
    typed
      .split('/')
      .filter((name) => name !== '' && name !== '.')
      .join('/'),
  );
  if (path === '') return null;
  const item = itemAt(project.directories, project.snapshotOf(version), path);
  if (item?.kind === 'directory') return { path, handle: item.handle };
  const hint = 'give --path a directory, counted from the top of the project';
  throw new PastError(
    'usage',
    'unknown-path',
    `the project has no directory ${path} in that version`,
    hint,
  );
}
