// Members make checkpoints, and others start from them and fetch more of the history now and then.

import { isDeepStrictEqual } from 'node:util';
import { DEFAULT_BRANCH } from '../../src/core/version.ts';
import { sync } from '../../src/operations/hosts/sync.ts';
import { runOperation } from '../../src/session/session.ts';
import { fetchAll, withHistory } from '../../src/session/with-history.ts';
import { isWorkdir } from '../../src/workdir/workdir.ts';
import { makeCheckpointDue } from '../support/checkpoint-due.ts';
import type { MemberNode, Stage } from './nodes.ts';
import { type Commit, must, refusedWith } from './promises.ts';

const explained = refusedWith('no-majority', 'shallow-home');

export class ShallowHomes {
  readonly counts = { shallowCommits: 0, shallowMerges: 0, deepenings: 0, shallowEnds: 0 };

  constructor(
    private readonly stage: Stage,
    private readonly commits: readonly Commit[],
  ) {}

  /** These histories are too short for one to fall due by itself. */
  async makeCheckpoint({ running }: MemberNode) {
    if (!running || !isWorkdir(running.session.cwd)) return;
    await makeCheckpointDue(running.project);
    await explained(runOperation(running.session, (session) => sync(session, {})));
  }

  /** One of those who are shallow asks for an older file, or for everything. */
  async reachBack(members: MemberNode[]) {
    const { random } = this.stage;
    const { running } = random.pick(members.filter(isShallow)) ?? {};
    if (!running) return;
    const { session, project } = running;
    if (random.chance(0.3)) {
      await explained(fetchAll(session, project).then(() => this.counts.deepenings++));
    } else {
      // Every checkpoint has the first commit behind it.
      const [{ content }] = this.commits;
      await explained(withHistory(session, () => project.contents.read(content)));
    }
  }

  async mustHaveSameHeads([whole, ...others]: MemberNode[]) {
    const made = this.commits.filter(({ wasShallow }) => wasShallow);
    this.counts.shallowCommits = made.length;
    this.counts.shallowMerges = made.filter(({ isMerge }) => isMerge).length;
    const headsAt = ({ running }: MemberNode) => running!.project.tree.heads(DEFAULT_BRANCH);
    for (const member of others.filter(isShallow)) {
      const { session } = member.running!;
      this.counts.shallowEnds++;
      const heads = await withHistory(session, () => headsAt(member));
      must(isDeepStrictEqual(heads, headsAt(whole)), `astray: ${member.name} has other heads`);
    }
  }

  /** So that all of their history can be compared too. */
  async deepenAll(members: MemberNode[]) {
    for (const { name, running } of members.filter(isShallow)) {
      await fetchAll(running!.session, running!.project).catch(({ message }) =>
        must(false, `lost: ${name} could not deepen, since ${message}`),
      );
    }
  }
}

function isShallow({ running }: MemberNode) {
  return !!running?.project.isShallow;
}
