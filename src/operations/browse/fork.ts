import type { VersionId } from '../../core/ids.ts';
import { shellWord } from '../../system/phrases.ts';
import type { Project } from '../../store/project.ts';
import { branchFor } from '../working/choose-target.ts';
import { areTwins, describeFork, nameOf, refOf } from '../../session/names.ts';

/** A branch's fork, with the commands that end it from where the working directory stands. */
export function forkOf(
  project: Project,
  branch: string,
  here: { branch: string; version: VersionId | null },
) {
  const heads = project.tree.heads(branch);
  const [sentence] = describeFork(project, branch) ?? [];
  if (!sentence) return null;

  const own = here.branch === branch ? heads.find((head) => head === here.version) : undefined;
  // Moving to a head must also move the working directory onto the branch.
  const start = own ?? heads.findLast((head) => branchFor(project, head, here.branch) === branch);
  const [first = '', ...others] = [...new Set([...(start ? [start] : []), ...heads])].map((head) =>
    shellWord(nameOf(project, head)),
  );
  const twins = areTwins(project, heads);
  const merges = others.map((name) => (others.length > 1 ? `past merge ${name}` : 'past merge'));
  const commands = [
    ...(own ? [] : [`past update -r ${first}`]),
    ...(twins ? [] : merges),
    'past commit -m "Join the fork"',
  ];
  return { branch, sentence, twins, commands, heads: heads.map((id) => refOf(project, id)) };
}
