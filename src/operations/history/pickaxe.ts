import type { VersionId } from '../../core/ids.ts';
import type { Change } from '../../core/list-changes.ts';
import type { Item } from '../../core/snapshot.ts';
import type { Working } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import { changedFiles, sidesOf } from './diff.ts';

/** Finds the files in which a version changed how often some text occurs, as `git log -S` does. */
export class Pickaxe {
  private readonly needle: Buffer;
  /** What one version leaves is what the next finds, so each content is read only once. */
  private readonly counts = new Map<string, number>();

  constructor(
    private readonly working: Working,
    text: string,
  ) {
    if (text === '') {
      const hint = 'give it the text to look for, as in `past log -S parseDate`';
      throw new PastError('usage', 'bad-pattern', '-S was given no text', hint);
    }
    this.needle = Buffer.from(text);
  }

  async changesIn(id: VersionId, paths: string[]): Promise<Change[]> {
    const { working } = this;
    const { project } = working;
    // A merge repeats what its sides did. A commit that joins heads with equal files is no merge.
    const sides = new Set(project.tree.predecessors(id).map((one) => project.snapshotOf(one)));
    if (sides.size > 1) return [];
    const found: Change[] = [];
    for (const change of changedFiles(working, ...sidesOf(working, id), paths)) {
      const { before, after } = change;
      if (before?.content === after?.content) continue;
      if ((await this.countIn(before)) !== (await this.countIn(after))) found.push(change);
    }
    return found;
  }

  private async countIn(item: Item | undefined): Promise<number> {
    if (!item || item.kind === 'directory') return 0;
    const known = this.counts.get(item.content);
    if (known !== undefined) return known;

    const { needle } = this;
    const { project, session } = this.working;
    let count = 0;
    let rest = Buffer.alloc(0);
    for (const part of project.contents.stream(item.content)) {
      const bytes = Buffer.concat([rest, part]);
      let from = 0;
      for (let at = bytes.indexOf(needle); at >= 0; at = bytes.indexOf(needle, from)) {
        count++;
        from = at + needle.length;
      }
      // An occurrence may begin in this part and end in the next.
      rest = bytes.subarray(Math.max(from, bytes.length - needle.length + 1));
      session.reporter.signal.throwIfAborted();
      await project.world.clock.yieldIfBusy();
    }
    this.counts.set(item.content, count);
    return count;
  }
}
