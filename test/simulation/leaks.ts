// Members commit secrets and take them out again, and the administrator purges them.

import { purge } from '../../src/operations/purge/purge.ts';
import { runOperation } from '../../src/session/session.ts';
import type { Project } from '../../src/store/project.ts';
import { Traces } from '../purges/traces.ts';
import type { MemberNode, Stage } from './nodes.ts';
import { type Commit, refusedWith } from './promises.ts';

/** Anything that stores: each thing that it holds, with a name for it. */
export interface Keeper {
  name: string;
  stored(): Iterable<[where: string, data: Uint8Array]>;
}

interface Leak {
  path: string;
  commit: Commit;
  traces: Traces;
  /** The next revision, which has no secret but is stored as a change to this one. */
  mending?: Commit;
}

type Committer = (
  member: MemberNode,
  file: { path: string; data: Uint8Array },
) => Promise<Commit | undefined>;

const explained = refusedWith('purge-arrived', 'incomplete', 'no-majority', 'not-upgraded');

export class Leaks {
  readonly counts = { purges: 0, mendings: 0, orphans: 0 };
  private readonly leaks: Leak[] = [];
  /** Changes to a secret that the administrator did not have when a purge of it began. */
  private readonly mayBeOrphans = new Set<Leak>();
  private named = 0;

  constructor(
    private readonly stage: Stage,
    /** The first is never removed, and has the whole history. */
    private readonly members: MemberNode[],
    private readonly commit: Committer,
  ) {}

  /** A small secret rides in its record, and a large one in a block or in fragments. */
  async leak(member: MemberNode) {
    const { random, scheduler } = this.stage;
    const [path, harmless] = [`secret${++this.named}`, random.bytes(1000)];
    const secret = random.bytes(random.chance(0.3) ? 70_000 : 100);
    const commit = await this.commit(member, { path, data: Buffer.concat([harmless, secret]) });
    if (!commit) return;
    const leak: Leak = { path, commit, traces: new Traces(secret) };
    this.leaks.push(leak);
    if (random.chance(0.4)) return;
    await scheduler.sleep(random.below(3000));
    const data = Buffer.concat([harmless, random.bytes(20)]);
    leak.mending = await this.commit(member, { path, data });
    this.counts.mendings += Number(!!leak.mending);
  }

  /** Purges one of the secrets that have reached the administrator. */
  async purge() {
    const isAdmin = ({ key, running }: MemberNode) => running?.project.roster.admin === key;
    const { session, project } = this.members.find(isAdmin)?.running ?? {};
    const leak =
      project && this.stage.random.pick(this.leaks.filter((one) => isLive(project, one)));
    if (!session || !leak) return;
    if (!leak.mending || !project.tree.has(leak.mending.id)) this.mayBeOrphans.add(leak);
    await leak.traces.learn(project);
    const options = { paths: [leak.path], revision: leak.commit.id, upgrade: true };
    await explained(runOperation(session, (one) => purge(one, options)));
  }

  /** The contents that read as the placeholder on purpose. */
  erased() {
    const { contents } = this.project;
    const orphans = this.purged()
      .filter((leak) => this.mayBeOrphans.has(leak))
      .flatMap(({ mending }) => (mending && contents.isOrphan(mending.content) ? mending : []));
    [this.counts.purges, this.counts.orphans] = [this.purged().length, orphans.length];
    const all = [...this.purged().map(({ commit }) => commit), ...orphans];
    return new Set(all.map(({ content }) => content));
  }

  /** The first trace of a purged secret that any of them has. */
  findTrace(keepers: Keeper[]) {
    const { project } = this;
    const purged = this.purged();
    for (const keeper of purged.length > 0 ? keepers : []) {
      for (const [where, data] of keeper.stored()) {
        const forms = [data, ...opened(project, data)];
        const leak = purged.find(({ traces }) => forms.some((form) => traces.isIn(form)));
        if (leak) return `${keeper.name} has ${leak.path} in ${where}`;
      }
    }
  }

  private get project() {
    return this.members[0].running!.project;
  }

  private purged() {
    const { purgeNotes } = this.project.membership();
    return this.leaks.filter(({ commit }) => purgeNotes.hasErased(commit.content));
  }
}

function isLive({ tree, contents }: Project, { commit }: Leak) {
  return tree.has(commit.id) && !contents.isPurged(commit.content);
}

/** A block or a part of a checkpoint may be compressed and encrypted. */
function opened({ payloads }: Project, data: Uint8Array) {
  try {
    return [payloads.open(data)];
  } catch {
    return [];
  }
}
