// Random snapshots, and random edits to them, over few names so that edits often meet.

import fc from 'fast-check';
import { isWithin, joinPath } from '../../../src/core/paths.ts';
import { SnapshotEditor } from '../../../src/core/snapshot-editor.ts';
import { walkSnapshot } from '../../../src/core/snapshot.ts';
import { hashOf } from '../../../src/format/hash.ts';
import { ScratchDirectories } from '../../../src/format/scratch-directories.ts';

export const edits = (maxLength: number) =>
  fc.array(
    fc.record({
      type: fc.constantFrom(
        'file',
        'file',
        'directory',
        'directory',
        'edit',
        'move',
        'move',
        'remove',
        'kind',
      ),
      entry: fc.nat(99),
      parent: fc.nat(99),
      name: fc.constantFrom('a', 'b', 'c', '__proto__'),
    }),
    { maxLength, size: 'max' },
  );

export class Forest {
  readonly directories = new ScratchDirectories({
    get(id) {
      throw new Error(`no directory ${id}`);
    },
  });
  private readonly bytes = new Map();
  private serial = 0;

  readonly contents = {
    read: ({ content }) => this.bytes.get(content),
    keep: (bytes) => {
      const id = hashOf('content', bytes);
      this.bytes.set(id, bytes);
      return id;
    },
  };

  readonly newHandle = () => hashOf('content', Buffer.from(`${this.serial++}`)).slice(0, 32);

  entries(snapshot) {
    return [...walkSnapshot(this.directories, snapshot)];
  }

  /** Every content written is new, and binary, so that it is never merged by line. */
  edit(snapshot, steps) {
    for (const { type, entry, parent, name } of steps) {
      const entries = this.entries(snapshot);
      const folders = [
        '',
        ...entries.filter(([, { kind }]) => kind === 'directory').map(([path]) => path),
      ];
      const place = joinPath(folders[parent % folders.length], name);
      const [path, item] = entries[entry % entries.length] ?? [];
      const editor = new SnapshotEditor(this.directories, snapshot);
      const bytes = Buffer.from(`\0${this.serial++}`);
      const fresh = { content: this.contents.keep(bytes), size: bytes.length };
      const isFile = item && item.kind !== 'directory';
      const isFree = !editor.get(place);

      if (type === 'file' && isFree)
        editor.set(place, { kind: 'file', ...fresh, handle: this.newHandle() });
      if (type === 'directory' && isFree) editor.setDirectory(place, this.newHandle());
      if (type === 'edit' && isFile) editor.set(path, { ...item, ...fresh });
      if (type === 'kind' && isFile)
        editor.set(path, { ...item, kind: parent % 2 ? 'executable' : 'symlink' });
      if (type === 'remove' && item) editor.remove(path);
      if (type === 'move' && item && isFree && !isWithin(place, path))
        editor.set(place, editor.remove(path));
      snapshot = editor.finish();
    }
    return snapshot;
  }

  grow(steps) {
    return this.edit(
      this.directories.empty,
      steps.filter(({ type }) => type !== 'remove'),
    );
  }
}
