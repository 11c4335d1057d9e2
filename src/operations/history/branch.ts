import { closest } from '../../system/closest.ts';
import { PastError } from '../../system/past-error.ts';
import { branchesOf, checkLabel } from '../../session/labels.ts';
import { headsOf, refOf } from '../../session/names.ts';
import { inWorkdir, type Session } from '../../session/session.ts';
import { writeRecord } from '../../session/write-record.ts';

export function listBranches(session: Session, options: { all?: boolean }) {
  return inWorkdir(session, async ({ project, workdir }) => {
    const names = [...new Set([...(await branchesOf(project)), workdir.now.branch])].sort();
    const branches = names.map((name) => {
      const heads = headsOf(project, name);
      const closed = heads.length === 0 && project.tree.isBranch(name);
      return { name, heads, current: name === workdir.now.branch, closed };
    });
    return {
      branches: branches.filter(({ closed, current }) => options.all || current || !closed),
    };
  });
}

/** Starts a branch at the working version, or reopens one there, and moves onto it (thesis 4.7.5). */
export function startBranch(session: Session, branch: string) {
  return inWorkdir(session, async ({ project, workdir }) => {
    const { state, now } = workdir;
    const { version } = now;
    checkLabel('branch', branch);
    const check = () => {
      if (project.tree.heads(branch).length === 0) return;
      const hint = `choose another name, or move there with \`past update -r ${branch}\``;
      throw new PastError('act', 'branch-exists', `the branch ${branch} already exists`, hint);
    };

    // Before the first commit there is nothing to place, and only the name changes.
    check();
    const published = version
      ? await writeRecord(session, project, {
          check,
          entries: () => [{ type: 'place', branch, version }],
        })
      : false;
    const merge = state.merge && { ...state.merge, before: { ...state.merge.before, branch } };
    await workdir.save({ ...state, now: { ...now, branch }, merge });
    return { branch, version: version && refOf(project, version), published };
  });
}

/** Closes every head of a branch. Its versions stay in history. */
export function closeBranch(session: Session, name?: string) {
  return inWorkdir(session, async ({ project, workdir }) => {
    const { tree } = project;
    const branch = name ?? workdir.now.branch;
    const published = await writeRecord(session, project, {
      async check() {
        if (tree.heads(branch).length > 0) return;
        if (tree.isBranch(branch)) {
          const hint = 'run `past branch --all` to see closed branches';
          throw new PastError(
            'act',
            'closed-branch',
            `the branch ${branch} is already closed`,
            hint,
          );
        }
        const near = closest(branch, await branchesOf(project));
        const hint = near ? `did you mean ${near}?` : 'run `past branch` to list them';
        throw new PastError(
          'usage',
          'unknown-branch',
          `there is no branch named '${branch}'`,
          hint,
        );
      },
      // A tip that is hidden behind a head would become one if it were left open.
      entries: () => tree.tips(branch).map((version) => ({ type: 'close', branch, version })),
    });
    return { branch, closed: true, published };
  });
}
