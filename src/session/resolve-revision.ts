import { shortId, type VersionId } from '../core/ids.ts';
import type { Member } from '../core/roster.ts';
import type { Project } from '../store/project.ts';
import { closest } from '../system/closest.ts';
import { PastError } from '../system/past-error.ts';
import { list } from '../system/phrases.ts';
import type { Reporter } from '../system/world.ts';
import { branchesOf, taggedBy, tagsOf } from './labels.ts';
import { areTwins, describeFork, headsOf, nameOf, refOf } from './names.ts';

export interface Revision {
  id: VersionId;
  /** Set if it was given as a branch. */
  branch?: string;
}

/** What the working version is called: as `log --graph` marks it, and as Git users know it. */
const WORKING_NAMES = ['@', 'HEAD'];

const SILENT: Reporter = { warn() {}, progress() {}, signal: new AbortController().signal };

/**
 * Finds the version meant by a name, a tag, a branch, or the start of its id or of its Git id, with
 * `~N` or `^` for an ancestor. `working` gives the working version, where there is one.
 */
export async function resolveRevision(
  project: Project,
  input: string,
  working?: () => VersionId,
  reporter = SILENT,
): Promise<Revision> {
  const typed = input.trim();
  const [, start, steps] = /^(.+)(?:~(\d*)|\^)$/.exec(typed) ?? [];
  if (start) {
    const later = await resolveRevision(project, start, working, reporter);
    return ancestorOf(project, later, Number(steps || 1), typed);
  }
  if (working && WORKING_NAMES.includes(typed)) return { id: working() };
  if (project.tree.isBranch(typed)) return { id: headOfBranch(project, typed), branch: typed };

  const [id, ...others] = new Set(await candidates(project, typed, reporter));
  if (!id) throw await unknownRevision(project, typed);
  if (others.length === 0) return { id };
  const all = [id, ...others];
  const tags = await tagsOf(project, typed);
  const labels = all.map((one) => {
    const label = tags.find(({ version }) => version === one)?.fullName ?? shortId(one);
    return label === nameOf(project, one) ? label : `${label} (${nameOf(project, one)})`;
  });
  throw new PastError(
    'usage',
    'ambiguous-revision',
    `${typed} could be ${list(labels, 10).replace(/ and (?!.* and )/, ' or ')}`,
    'name one of those instead',
    { candidates: all.map((one) => refOf(project, one)) },
  );
}

/** The ends of `A..B` or `A...B`. One that is left out is the working version. `../x` is no range. */
export function splitRange(typed: string) {
  const [, left, dots, right] = /^(|.*?[^./\\])(\.{2,3})(|[^./\\].*)$/.exec(typed.trim()) ?? [];
  if (!left && !right) return null;
  return { left: left || '@', right: right || '@', isSymmetric: dots === '...' };
}

/** True for a word that was probably meant as a version, where a path was expected. */
export function looksLikeRevision({ tree, members }: Project, typed: string): boolean {
  const start = typed.replace(/(~\d*|\^)+$/, '');
  const isTheirs = ({ key, name }: Member) =>
    start.startsWith(`${name}:`) || tree.tagged(key, start).length > 0;
  return (
    WORKING_NAMES.includes(start) ||
    /^[\da-f]{7,64}$/.test(start) ||
    tree.isBranch(start) ||
    [...members.values()].some(isTheirs)
  );
}

/** The one head of a branch. A closed branch gives its last version. */
function headOfBranch(project: Project, branch: string): VersionId {
  const open = project.tree.heads(branch);
  const heads =
    open.length > 0 ? open : project.tree.tips(branch).sort(project.tree.compare).slice(-1);
  const [head] = heads;
  if (head && (heads.length === 1 || areTwins(project, heads))) return head;
  throw forkError(project, branch);
}

export function forkError(project: Project, branch: string, command = ''): PastError {
  const heads = headsOf(project, branch);
  const example = `${command}${heads.at(-1)?.name}`;
  const hint = `name one of them, as in \`${example}\`; \`past merge\` then joins them`;
  const message = describeFork(project, branch)?.[0] ?? `${branch} has no single head`;
  return new PastError('act', 'forked', message, hint, { heads });
}

async function candidates(
  project: Project,
  typed: string,
  reporter: Reporter,
): Promise<VersionId[]> {
  const { tree, tables } = project;
  const [, name, label] = /^([^:]+):(.+)$/.exec(typed) ?? [];
  if (name && label) {
    const member = [...project.members.values()].find((one) => one.name === name.normalize());
    if (!member) return [];
    const named = /^\d+$/.test(label) ? tree.named(member.key, Number(label)) : [];
    const isOlder =
      named.length === 0 && Number(label) > 0 && Number(label) < tree.nextNumber(member.key);
    if (isOlder && project.isShallow) throw tables.absent(typed, 'more');
    return named.length > 0 ? named : taggedBy(project, member.key, label);
  }
  const tagged = typed === '' ? [] : (await tagsOf(project, typed)).map(({ version }) => version);
  if (tagged.length > 0 || !/^[\da-f]{4,64}$/i.test(typed)) return tagged;
  const prefix = typed.toLowerCase();
  const own = await tables.versions.keys(prefix);
  const found =
    own.length > 0 || prefix.length > 40 ? own : await byGitId(project, prefix, reporter);
  // A shorter one is more likely the name of a file.
  if (found.length === 0 && project.isShallow && prefix.length > 5)
    throw tables.absent(`version ${typed}`, 'more');
  return found;
}

/** Finds commits and annotated tags. The first search works out the Git id of every version. */
async function byGitId(project: Project, prefix: string, reporter: Reporter): Promise<VersionId[]> {
  const { GitHistory } = await import('../git/git-history.ts');
  const { gitRefs } = await import('./git-refs.ts');
  const history = await GitHistory.open(project, reporter);
  const refs = await gitRefs(history);
  // The ids are only a cache, and a store that cannot be written must still be read.
  await history.save().catch(() => {});
  const commits = await history.commitsStarting(prefix);
  const tags = refs.filter(({ tags }) => tags.some(({ id }) => id.startsWith(prefix)));
  return [
    ...commits.flatMap((commit) => history.versionsOf(commit).slice(0, 1)),
    ...tags.map(({ version }) => version),
  ];
}

function ancestorOf(project: Project, { id }: Revision, steps: number, typed: string): Revision {
  let at = id;
  for (let step = 0; step < steps; step++) {
    const { parent } = project.tree.version(at);
    if (!parent) {
      const message = `${typed} goes back past ${nameOf(project, at)}, which has no parent`;
      throw new PastError('usage', 'unknown-revision', message, 'use a smaller number after the ~');
    }
    at = parent;
  }
  return { id: at };
}

async function unknownRevision(project: Project, typed: string): Promise<PastError> {
  const members = [...project.members.values()];
  const [name = '', label] = typed.split(':');
  const member = members.find((one) => one.name === name);
  const newest = member && project.tree.nextNumber(member.key) - 1;
  const tags = (await tagsOf(project)).flatMap((tag) => [tag.name, tag.fullName]);
  const numbered = /^\d+$/.test(label ?? '');
  const versions = numbered && !member ? members.map((one) => `${one.name}:${label}`) : [];
  const near = closest(typed, [...(await branchesOf(project)), ...tags, ...versions]);
  const hint = splitRange(typed)
    ? 'name one version here; `past log` and `past diff` take a range'
    : newest && (numbered || label === undefined)
      ? `${name}'s newest version here is ${name}:${newest}; \`past sync\` fetches any newer`
      : near
        ? `did you mean ${near}?`
        : 'run `past log --all` to see the versions here, or `past sync` to fetch new ones';
  return new PastError(
    'usage',
    'unknown-revision',
    `no version, tag or branch is named '${typed}'`,
    hint,
  );
}
