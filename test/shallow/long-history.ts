import { computeDeltas } from '../../src/core/deltas.ts';
import { SnapshotEditor } from '../../src/core/snapshot-editor.ts';
import { itemAt } from '../../src/core/snapshot.ts';
import { ScratchDirectories } from '../../src/format/scratch-directories.ts';
import { versionIdOf } from '../../src/format/version-codec.ts';
import { extendLocal } from '../../src/store/extend-local.ts';
import { RecordDraft } from '../../src/store/record-draft.ts';
import { noise } from '../support/noise.ts';
import type { Computer, Team } from '../support/team.ts';

const LINES = Array.from({ length: 40 }, (_, n) => `line ${n}\n`).join('');

export const FILES = {
  'docs/a.txt': LINES,
  'docs/b.txt': `b\n${LINES}`,
  'src/c.txt': `c\n${LINES}`,
};

/** Commits `count` small changes to `FILES`, each in a record of its own, faster than commands would. */
export async function addHistory(member: Computer, count: number) {
  const { project } = member;
  const { tree, contents } = project;
  const { identity } = member.home;
  for (let n = 0; n < count; n++) {
    const [parent, number] = [tree.heads('main')[0], tree.nextNumber(identity.key)];
    const [from, path] = [project.snapshotOf(parent), Object.keys(FILES)[number % 3]];
    const old = itemAt(project.directories, from, path)!;
    const line = `${noise(20, number).toString('hex')}\n`;
    const data = Buffer.concat([contents.read(old.content as never), Buffer.from(line)]);
    const draft = new RecordDraft(project);
    const content = await draft.addContent(data.length, [data], old.content as never);
    const directories = new ScratchDirectories(project.directories);
    const editor = new SnapshotEditor(directories, from);
    editor.set(path, { ...old, kind: 'file', content, size: data.length });
    const snapshot = editor.finish();
    await draft.addDeltas(computeDeltas(directories, from, snapshot));
    const fields = { author: identity.key, time: 1.7e9 + number, zone: 0, git: null };
    const version = { parent, supersedes: [], snapshot, message: `Change ${number}`, ...fields };
    await extendLocal(project, identity, draft, () => [
      { type: 'version', number, version },
      { type: 'place', branch: 'main', version: versionIdOf(version) },
    ]);
  }
  await member.past('sync');
  await member.past('update');
}

/** A new member, who has checked out with `--depth`. */
export async function joinShallow(team: Team, name: string, depth = 1, ...flags: string[]) {
  const member = await team.computer(name);
  member.circumstances = team.admin.circumstances;
  await team.admin.past('member', 'add', name, member.key);
  await member.past('checkout', await team.url(), '.', '--depth', String(depth), ...flags);
  return member;
}
