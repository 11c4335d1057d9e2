// What this computer knows of a project and its successor lacks, with the commands that bring it in.
// None of it is taken unasked: it may be the work of whoever has the lost key.

import { beyond } from '../../core/ancestry.ts';
import type { PublicKey, RecordId } from '../../core/ids.ts';
import { freeName } from '../../core/join-rosters.ts';
import { count, shellWord } from '../../system/phrases.ts';
import type { Member } from '../../core/roster.ts';
import { formatKey } from '../../format/text-forms.ts';
import { lacksKey } from '../../store/inherit.ts';
import type { Project } from '../../store/project.ts';
import { branchesOf, tagsOf } from '../../session/labels.ts';
import { computerName, nameOf, namesOf } from '../../session/names.ts';

export interface LeftBehind {
  type: 'member' | 'removal' | 'roster' | 'versions' | 'tag';
  what: string;
  /** To be run in order, each by the member that it names. */
  steps: { by: string; command: string }[];
}

const BUNDLE = '../old-project.bundle';

/** Once these are dealt with, joining again brings in the `stuck` records. */
export function leftInRoster(heir: Project, ancestor: Project, stuck: RecordId[]): LeftBehind[] {
  const admin = computerName(heir, heir.roster.admin);
  const records = stuck.map((id) => ancestor.records.get(id));
  const writers = new Set(records.map(({ writer }) => writer));
  const isUnseated = ({ key, role, removed }: Member) => {
    const seat = heir.members.get(key);
    if (seat?.role === 'writer' || seat?.role === role) return false;
    return writers.has(key) || !(removed || seat?.removed);
  };
  const members = [...ancestor.members.values()];
  const unseated = members.filter(isUnseated);

  // No command hands over a project key, or seats a member without letting them in.
  const isOut = ({ key, removed }: Member) => removed ?? heir.members.get(key)?.removed;
  if (unseated.some(isOut) || records.some((record) => lacksKey(heir, record))) {
    const me = computerName(ancestor, ancestor.membership().key);
    const steps = [
      { by: me, command: `past bundle create ${BUNDLE}` },
      { by: admin, command: `past admin succeed --from ${BUNDLE}` },
    ];
    const what = `a newer roster, which ${count(stuck.length, 'record needs', 'records need')}`;
    return [{ type: 'roster', what, steps }];
  }

  const taken = new Set([...heir.members.values()].map(({ name }) => name.toLowerCase()));
  const adding = ({ key, name, role }: Member): LeftBehind => {
    const seat = heir.members.get(key);
    const flag = role === 'reader' ? ' --read-only' : '';
    const command = `past member add ${seat?.name ?? freeName(name, taken)} ${formatKey(key)}${flag}`;
    const what = seat ? `${name}'s right to commit` : `the member ${name}`;
    return { type: 'member', what, steps: [{ by: admin, command }] };
  };
  const removing = ({ key, name }: Member): LeftBehind => {
    const command = `past member remove ${computerName(heir, key)}${cutOff(heir, ancestor, key)}`;
    return { type: 'removal', what: `the removal of ${name}`, steps: [{ by: admin, command }] };
  };
  const readmitted = members.filter(
    ({ key, removed }) =>
      removed && key !== heir.roster.admin && heir.members.get(key)?.removed === null,
  );
  return [...readmitted.map(removing), ...unseated.map(adding)];
}

/** Keeps a repeated removal from accepting versions that the first one disowned. */
function cutOff(heir: Project, ancestor: Project, key: PublicKey): string {
  const last = ancestor.tree.nextNumber(key) - 1;
  const disowned = last > 0 && heir.tree.nextNumber(key) - 1 > last;
  return disowned ? ` --after ${computerName(heir, key)}:${last}` : '';
}

/** Versions and tags that the successor holds but does not accept, as they follow a removal. */
export async function leftInHistory(heir: Project, ancestor: Project): Promise<LeftBehind[]> {
  const { tree } = heir;
  const { own } = heir.membership();
  const by =
    own?.role === 'writer' && !own.removed ? own.name : computerName(heir, heir.roster.admin);
  const stepsOf = (...commands: string[]) => commands.map((command) => ({ by, command }));
  const left: LeftBehind[] = [];

  for (const branch of await branchesOf(ancestor)) {
    const accepted = tree.tips(branch);
    let exists = tree.heads(branch).length > 0;
    for (const head of ancestor.tree.heads(branch).filter((id) => tree.has(id))) {
      if (accepted.some((tip) => tree.isAncestor(head, tip))) continue;
      const [name, word] = [nameOf(heir, head), shellWord(branch)];
      const late = beyond(tree, [head], accepted).filter(
        (id) => tree.node(id).branches.length === 0,
      );
      const versions = namesOf(ancestor, late.length > 0 ? late : [head]);
      const message = shellWord(`Merge ${nameOf(ancestor, head)}`);
      const onto =
        tree.heads(branch).length > 1 ? nameOf(heir, tree.heads(branch)[0] ?? head) : word;
      const steps = exists
        ? stepsOf(`past update -r ${onto}`, `past merge ${name}`, `past commit -m ${message}`)
        : stepsOf(`past update -r ${name}`, `past branch ${word}`);
      left.push({ type: 'versions', what: `${versions} on ${branch}`, steps });
      exists = true;
    }
  }

  const tagged = new Set((await tagsOf(heir)).map(({ name, version }) => `${name} ${version}`));
  for (const { name, fullName, version } of await tagsOf(ancestor)) {
    if (!tree.has(version) || tagged.has(`${name} ${version}`)) continue;
    const steps = stepsOf(`past tag ${shellWord(name)} ${nameOf(heir, version)}`);
    left.push({ type: 'tag', what: `the tag ${fullName}`, steps });
  }
  return left;
}

/** Such as "bob runs `past a`, then `past b`; then carol runs `past c`". */
export function describeSteps(steps: LeftBehind['steps']): string {
  const phrase = ({ by, command }: LeftBehind['steps'][number], at: number) => {
    if (at === 0) return `${by} runs \`${command}\``;
    return steps[at - 1]?.by === by ? `, then \`${command}\`` : `; then ${by} runs \`${command}\``;
  };
  return steps.map(phrase).join('');
}
