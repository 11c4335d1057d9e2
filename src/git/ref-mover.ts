import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Clock, Reporter } from '../system/world.ts';
import type { GitSettings } from '../workdir/git-settings.ts';
import { busyBranches } from './busy-branches.ts';
import { GitCheckout } from './git-checkout.ts';
import { type GitFiles, Refusal } from './git-files.ts';
import type { ObjectStore } from './object-store.ts';
import type { GitId } from './objects.ts';
import { textIfThere } from './read-text-file.ts';
import type { Repository } from './repository.ts';

/** Moves a repository's refs as Git would: under their locks, and with a line in their reflogs. */
export class RefMover {
  constructor(
    private readonly repository: Repository,
    private readonly settings: GitSettings,
    private readonly files: GitFiles,
    private readonly objects: ObjectStore,
    private readonly reporter: Reporter,
    private readonly clock: Clock,
  ) {}

  /** Takes the work tree along if it is on that branch. Gives the reason if the ref must stay. */
  async move(ref: string, from: GitId | undefined, to: GitId): Promise<string | null> {
    const { repository, settings, files, objects, reporter } = this;
    const { gitDirectory, ownDirectory, workTree } = repository;
    const file = join(gitDirectory, ref);
    const isHead = repository.head === ref;
    try {
      await files.whileLocked(file, async (draft) => {
        this.mustBeFree(ref, from);
        this.removeEmptyFolders(file);
        await files.write(draft, Buffer.from(`${to}\n`));
        if (isHead && workTree) {
          const tree = { top: workTree, own: ownDirectory, common: gitDirectory };
          await new GitCheckout(tree, settings, files, objects, reporter, to).moveFrom(from);
        }
        return true;
      });
    } catch (error) {
      if (error instanceof Refusal) return error.message;
      throw error;
    }
    if (ref.startsWith('refs/tags/')) return null;
    await this.log(join(gitDirectory, 'logs', ref), from, to);
    if (isHead) await this.log(join(ownDirectory, 'logs', 'HEAD'), from, to);
    return null;
  }

  /** Makes HEAD name another branch, unless the repository is in the middle of something. */
  async setHead(ref: string): Promise<void> {
    const { head, ownDirectory } = this.repository;
    if (!head || this.busy().has(head) || this.busy().has(ref)) return;
    await this.files.write(join(ownDirectory, 'HEAD'), Buffer.from(`ref: ${ref}\n`));
  }

  private busy(): Map<string, string> {
    const { gitDirectory, ownDirectory, workTree, isBare } = this.repository;
    return busyBranches(gitDirectory, isBare, workTree ? ownDirectory : undefined);
  }

  private mustBeFree(ref: string, expected: GitId | undefined): void {
    const { repository } = this;
    const busy = ref.startsWith('refs/heads/') && this.busy().get(ref);
    if (busy) throw new Refusal(busy);
    const other = /^ref: (.+)/.exec(textIfThere(join(repository.gitDirectory, ref)) ?? '')?.[1];
    if (other) throw new Refusal(`the repository has it as another name for ${other}`);
    if (repository.idOf(ref) !== expected) throw new Refusal('Git moved it meanwhile');
  }

  /** Deleting `a/b` can leave a folder where the ref `a` must go. */
  private removeEmptyFolders(path: string): void {
    if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return;
    for (const name of readdirSync(path)) this.removeEmptyFolders(join(path, name));
    if (readdirSync(path).length > 0) throw new Refusal(`the folder ${path} is in the way`);
    this.files.disk.remove(path);
  }

  /** After a forced move, the reflog is all that leads to the old commits. */
  private async log(file: string, from: GitId | undefined, to: GitId): Promise<void> {
    const { settings, files } = this;
    const seconds = Math.floor(this.clock.now() / 1000);
    const who = `Pastwatch <export@pastwatch.invalid> ${seconds} +0000`;
    const line = Buffer.from(`${from ?? '0'.repeat(40)} ${to} ${who}\tpast git export\n`);
    if (existsSync(file)) {
      const stats = statSync(file);
      if (stats.isFile()) await files.disk.appendFile(file, stats.size, line);
      return;
    }
    const setting = settings.get('core.logallrefupdates');
    const wanted =
      setting === undefined
        ? !this.repository.isBare
        : setting === 'always' || settings.isOn('core.logallrefupdates');
    if (wanted) await files.write(file, line);
  }
}
