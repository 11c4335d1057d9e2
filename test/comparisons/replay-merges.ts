import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { commonAncestors } from '../../src/core/ancestry.ts';
import { comparePaths } from '../../src/core/compare-paths.ts';
import { traceLineage, versionsBetween } from '../../src/core/merge/lineage.ts';
import { mergeBase } from '../../src/core/merge/merge-base.ts';
import { mergeDrivers } from '../../src/core/merge/merge-drivers.ts';
import { mergeTrees } from '../../src/core/merge/merge-trees.ts';
import { hashOf } from '../../src/format/hash.ts';
import { ScratchDirectories } from '../../src/format/scratch-directories.ts';
import { parseProject } from '../../src/format/text-forms.ts';
import { objectId } from '../../src/git/objects.ts';
import { openHome } from '../../src/session/home.ts';
import { gitTables } from '../../src/store/git-tables.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { runInProcess } from '../support/run-in-process.ts';

/** Every so many commits, one is picked onto an ancestor this many first parents back. */
const BACKPORTS = { every: 5, back: 100 };
const USUAL = ['clean, identical', 'both conflict'];

export async function replay(repository: string) {
  const scratch = mkdtempSync(join(tmpdir(), 'pastwatch-compare-'));
  const home = await openHome(realWorld, join(scratch, 'home'));
  try {
    const past = async (...args: string[]) => {
      const access = async (_, work) => work({ ...home, background() {} });
      const { out, err, code } = await runInProcess(access, join(scratch, 'work'), args, {});
      if (code !== 0) throw new Error(err + out);
      return JSON.parse(out);
    };
    mkdirSync(join(scratch, 'work'));
    const { project: id } = await past('init', '--name', 'replay', '--json');
    await past('git', 'import', resolve(repository), '--json');
    const git = gitIn(repository, join(scratch, 'objects'));
    return compareAll(home.store.project(parseProject(id)), git);
  } finally {
    await home.store.close();
    rmSync(scratch, { recursive: true });
  }
}

/** What Git writes goes to `objects`, and not into the repository. */
function gitIn(repository: string, objects: string) {
  mkdirSync(objects);
  let env = { ...process.env, GIT_CONFIG_GLOBAL: '/dev/null' };
  const git = (...args: string[]) => {
    const who = ['-c', 'user.name=Replay', '-c', 'user.email=replay@example.org'];
    const options = { env, encoding: 'utf8', maxBuffer: 2 ** 30 } as const;
    const { status, stdout, stderr } = spawnSync(
      'git',
      ['-C', repository, ...who, ...args],
      options,
    );
    if (status !== 0 && status !== 1) throw new Error(`git ${args[0]} failed: ${stderr}`);
    return stdout.trim();
  };
  const own = git('rev-parse', '--path-format=absolute', '--git-path', 'objects');
  env = { ...env, GIT_OBJECT_DIRECTORY: objects, GIT_ALTERNATE_OBJECT_DIRECTORIES: own };
  return git;
}

function compareAll(project, git) {
  const { versions } = gitTables(project.rows);
  const versionOf = (commit) => versions.get(commit)[0];
  const history = git('rev-list', '--branches', '--tags', '--parents').split('\n');
  const parents = new Map(history.map((line) => [line.split(' ')[0], line.split(' ').slice(1)]));
  const counts = { merges: {}, backports: {} };
  const tally = (sample, commit, gits, ours) => {
    const outcome = classify(gits, ours);
    counts[sample][outcome] = (counts[sample][outcome] ?? 0) + 1;
    if (USUAL.includes(outcome)) return;
    const differing = ours.files.filter((file) => !gits.files.includes(file));
    const why = [...gits.conflicts, ...ours.conflicts, ...differing].slice(0, 2).join('; ');
    console.log(`  ${sample}, ${outcome}: ${commit.slice(0, 10)} ${why}`);
  };

  for (const [at, [commit, [first, second]]] of [...parents].entries()) {
    if (second) {
      const [mine, theirs] = [versionOf(first), versionOf(second)];
      const bases = commonAncestors(project.tree, [mine], [theirs]);
      if (bases.includes(mine) || bases.includes(theirs)) continue;
      tally('merges', commit, withGit(git, first, second), withPastwatch(project, mine, theirs));
    } else if (first && at % BACKPORTS.every === 0) {
      let onto = first;
      for (let n = 0; n < BACKPORTS.back; n++) onto = parents.get(onto)[0] ?? onto;
      const base = git('commit-tree', '-m', 'Base', `${first}^{tree}`);
      const child = (of) => git('commit-tree', '-m', 'Side', '-p', base, `${of}^{tree}`);
      const ours = withPastwatch(project, versionOf(onto), versionOf(commit), versionOf(first));
      tally('backports', commit, withGit(git, child(onto), child(commit)), ours);
    }
  }
  return counts;
}

function classify(gits, ours) {
  if (gits.conflicts.length > 0) {
    return ours.conflicts.length > 0 ? 'both conflict' : 'only Pastwatch is clean';
  }
  if (ours.conflicts.length > 0) return 'only Git is clean';
  return gits.files.join() === ours.files.join() ? 'clean, identical' : 'clean, different';
}

/** The conflicts, and the files that differ from `mine`, each with its blob. */
function withGit(git, mine, theirs) {
  const output = git('merge-tree', '--write-tree', '--allow-unrelated-histories', mine, theirs);
  const conflicts = output.split('\n').filter((line) => line.startsWith('CONFLICT'));
  if (conflicts.length > 0) return { conflicts, files: [] };
  const changes = git('diff-tree', '-r', '-z', mine, output.slice(0, 40));
  const files = [...changes.matchAll(/:\d+ (\d+) \w+ (\w+) \w\0(.*?)\0/gs)].map(
    ([, mode, blob, path]) => (mode === '000000' ? path : `${path} ${mode} ${blob}`),
  );
  return { conflicts, files: files.sort() };
}

function withPastwatch(project, mine, theirs, picked?) {
  const { tree } = project;
  const directories = new ScratchDirectories(project.directories);
  const made = new Map();
  const read = ({ content }) => made.get(content) ?? project.contents.read(content);
  const keep = (bytes) => {
    const id = hashOf('content', bytes);
    made.set(id, bytes);
    return id;
  };
  const contents = { read, keep };
  const bases = picked ? [picked] : commonAncestors(tree, [mine], [theirs]);
  const snapshots = {
    base: picked
      ? project.snapshotOf(picked)
      : mergeBase(tree, directories, contents, [mine], [theirs]),
    mine: project.snapshotOf(mine),
    theirs: project.snapshotOf(theirs),
  };
  const labels = { mine: 'mine', theirs: 'theirs' };
  const merged = mergeTrees(
    directories,
    contents,
    labels,
    snapshots.base,
    snapshots.mine,
    snapshots.theirs,
    {
      read,
      driver: mergeDrivers(directories, read, snapshots),
      lineage: (side) =>
        traceLineage(
          tree,
          directories,
          read,
          versionsBetween(tree, bases, [{ mine, theirs }[side]]),
        ),
    },
  );

  const modes = { file: '100644', executable: '100755', symlink: '120000', submodule: '160000' };
  const describe = (item) => {
    if (!item || item.kind === 'directory') return '';
    const bytes = Buffer.from(read(item));
    return ` ${modes[item.kind]} ${item.kind === 'submodule' ? bytes : objectId('blob', bytes)}`;
  };
  const files = [...comparePaths(directories, snapshots.mine, merged.snapshot)]
    .filter(({ before, after }) => describe(before) !== describe(after))
    .map(({ path, after }) => path + describe(after));
  const conflicts = merged.conflicts.map(({ kind, path }) => `${kind} ${path}`);
  return { conflicts, files: files.sort() };
}
