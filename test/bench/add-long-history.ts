// Makes up a long history far faster than committing it would, out of real, signed records.

import { computeDeltas } from '../../src/core/deltas.ts';
import type { Handle, SnapshotId, VersionId } from '../../src/core/ids.ts';
import { SnapshotEditor } from '../../src/core/snapshot-editor.ts';
import type { Version } from '../../src/core/version.ts';
import { HANDLE_BYTES } from '../../src/format/fields.ts';
import { hashOf } from '../../src/format/hash.ts';
import { ScratchDirectories } from '../../src/format/scratch-directories.ts';
import { versionIdOf } from '../../src/format/version-codec.ts';
import type { Home } from '../../src/session/home.ts';
import { extendLocal } from '../../src/store/extend-local.ts';
import type { Project } from '../../src/store/project.ts';
import { RecordDraft } from '../../src/store/record-draft.ts';

const [FILES, FOLDERS, CYCLE, TAG_EVERY] = [200, 20, 100, 250];

const handleOf = (path: string) =>
  hashOf('content', Buffer.from(path)).slice(0, 2 * HANDLE_BYTES) as Handle;

export const madeUpPath = (n: number) => `part-${(n % FILES) % FOLDERS}/file-${n % FILES}.js`;

/**
 * Adds `count` versions after the head of main. Version n has the message `Change n` and rewrites
 * one of 200 files. In every hundred, three are on a branch that is then merged and closed, and
 * every 250th is tagged. Run `past update` afterwards to bring a working directory to the end.
 */
export async function addLongHistory(home: Home, project: Project, count: number, perRecord = 500) {
  const { identity } = home;
  const [start = null] = project.tree.heads('main');
  const first = project.tree.nextNumber(identity.key);
  const began = Math.floor(Date.now() / 1000) - 600 * count;
  type Tip = { id: VersionId | null; snapshot: SnapshotId };
  let main: Tip = { id: start, snapshot: project.snapshotOf(start) };
  let side = main;

  for (let done = 0; done < count; done += perRecord) {
    const draft = new RecordDraft(project);
    const directories = new ScratchDirectories(project.directories);
    for (let n = done + 1; n <= Math.min(count, done + perRecord); n++) {
      const [step, topic] = [n % CYCLE, `topic-${first + Math.floor(n / CYCLE)}`];
      const [onSide, merges] = [[10, 12, 14].includes(step), step === 16];
      const parent = onSide && step > 10 ? side : main;

      const path = madeUpPath(n);
      const data = Buffer.from(`// ${path}\nexport const changed = ${n};\n`);
      const content = await draft.addContent(data.length, [data]);
      const editor = new SnapshotEditor(directories, parent.snapshot);
      editor.makeParents(path, handleOf);
      editor.set(path, { kind: 'file', content, size: data.length, handle: handleOf(path) });
      const snapshot = editor.finish();

      const version: Version = {
        parent: parent.id,
        supersedes: merges ? [side.id!] : [],
        snapshot,
        author: identity.key,
        time: began + 600 * n,
        zone: 0,
        message: `Change ${n}`,
        git: null,
      };
      const id = versionIdOf(version);
      await draft.addDeltas(computeDeltas(directories, parent.snapshot, snapshot));
      await draft.addEntry({ type: 'version', number: first + n - 1, version });
      await draft.addEntry({ type: 'place', branch: onSide ? topic : 'main', version: id });
      if (merges) await draft.addEntry({ type: 'close', branch: topic, version: side.id! });
      if (n % TAG_EVERY === 0)
        await draft.addEntry({ type: 'tag', name: `v${first + n - 1}`, version: id, git: null });
      if (onSide) side = { id, snapshot };
      else main = { id, snapshot };
    }
    await extendLocal(project, identity, draft, () => []);
  }
}
