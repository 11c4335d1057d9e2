// Finds or makes a local Git repository, and reads its refs. Git itself may not be installed.

import { existsSync, statSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { parseGitConfig } from '../core/patterns/parse-git-config.ts';
import { errorCode, PastError } from '../system/past-error.ts';
import type { Disk } from '../system/world.ts';
import { DiskTraits } from '../workdir/disk-traits.ts';
import { realPath } from '../workdir/real-path.ts';
import { refOfHead } from './busy-branches.ts';
import { GitFiles } from './git-files.ts';
import { type GitId, isGitId } from './objects.ts';
import { textIfThere } from './read-text-file.ts';
import { sha256Error } from './sha256-error.ts';

/** As in Git. */
const MAX_SYMBOLIC_DEPTH = 5;

export interface RepositoryWriter {
  disk: Disk;
  umask: number;
}

export class Repository {
  private packed = { stamp: '', refs: new Map<string, string>() };

  private constructor(
    /** Holds the objects and refs. */
    readonly gitDirectory: string,
    /** Holds HEAD. It differs from `gitDirectory` in a linked work tree. */
    readonly ownDirectory: string,
    readonly workTree: string | null,
    /** It can still have linked work trees. */
    readonly isBare: boolean,
    private readonly writer: RepositoryWriter,
  ) {}

  /** Null if there is no repository at `path`. */
  static async open(path: string, writer: RepositoryWriter): Promise<Repository | null> {
    if (!(await isDirectory(path))) return null;
    const dotGit = join(path, '.git');
    const linked = /^gitdir: (.+)/.exec(textIfThere(dotGit) ?? '')?.[1];
    const own = linked ? resolve(path, linked) : existsSync(dotGit) ? dotGit : path;
    const common = resolve(own, textIfThere(join(own, 'commondir')) ?? '.');
    if (!textIfThere(join(own, 'HEAD')) || !existsSync(join(common, 'objects'))) return null;

    // Git takes these from the repository's own files alone.
    const files = [join(common, 'config'), join(common, 'config.worktree')];
    const settings = new Map(files.flatMap((file) => [...parseGitConfig(textIfThere(file) ?? '')]));
    if (settings.get('extensions.objectformat') === 'sha256') throw sha256Error();
    if (settings.get('extensions.refstorage') === 'reftable') {
      const message = `${path} keeps its refs as a reftable, which only Git itself can read`;
      const hint = 'use `git push` and `git fetch` with the URL that `past url` prints';
      throw new PastError('usage', 'reftable-repository', message, hint);
    }
    const isBare = /^(true|yes|on|1)$/i.test(settings.get('core.bare') ?? '');
    const elsewhere = own === common && settings.get('core.worktree');
    const around = own !== path ? path : basename(path) === '.git' ? dirname(path) : null;
    const top = elsewhere ? realPath(resolve(own, elsewhere)) : around;
    return new Repository(common, own, isBare && own === common ? null : top, isBare, writer);
  }

  /** It is bare if its name ends with `.git`. */
  static async create(path: string, writer: RepositoryWriter): Promise<Repository> {
    const files = new GitFiles(writer.disk, writer.umask);
    const bare = path.endsWith('.git') && basename(path) !== '.git';
    const directory = path.endsWith('.git') ? path : join(path, '.git');
    for (const name of ['hooks', 'info', 'objects/info', 'objects/pack', 'refs/heads', 'refs/tags'])
      files.makeDirectory(join(directory, name));
    const traits = new DiskTraits(files.disk, join(directory, 'info'));
    const config = [
      ...['[core]', 'repositoryformatversion = 0', `bare = ${bare}`],
      `filemode = ${traits.hasRunBits}`,
      ...(traits.hasSymlinks ? [] : ['symlinks = false']),
      ...(traits.foldsCase ? ['ignorecase = true'] : []),
    ];
    await files.write(join(directory, 'config'), Buffer.from(`${config.join('\n\t')}\n`));
    await files.write(join(directory, 'HEAD'), Buffer.from('ref: refs/heads/main\n'));
    return new Repository(directory, directory, bare ? null : dirname(directory), bare, writer);
  }

  /** `shared` is the value of `core.sharedRepository`. */
  files(shared: string | undefined): GitFiles {
    return new GitFiles(this.writer.disk, this.writer.umask, shared);
  }

  get objectDirectory(): string {
    return join(this.gitDirectory, 'objects');
  }

  /** The ref that HEAD names, which need not exist yet. */
  get head(): string | undefined {
    return refOfHead(this.ownDirectory);
  }

  /** By full name. */
  async refs(prefix: string): Promise<Map<string, GitId>> {
    const refs = new Map<string, GitId>();
    for (const ref of await this.names(prefix)) {
      const id = this.soundIdOf(ref);
      if (!id || ref.includes('\ufffd')) {
        const message = `cannot read the ref ${ref}: it is broken, or its name is not UTF-8`;
        throw new PastError('usage', 'bad-git-ref', message, 'rename or delete it with Git');
      }
      refs.set(ref, id);
    }
    return refs;
  }

  /** What every ref that can be read points to. */
  async tips(): Promise<GitId[]> {
    return (await this.names('refs/')).flatMap((ref) => this.idOf(ref) ?? []);
  }

  /** Undefined if the ref is missing or broken. */
  idOf(ref: string, depth = 0): GitId | undefined {
    const text = textIfThere(join(this.gitDirectory, ref)) ?? this.packedRefs().get(ref) ?? '';
    const other = /^ref: (refs\/(?!.*\.\.).+)/.exec(text)?.[1];
    if (other && depth < MAX_SYMBOLIC_DEPTH) return this.idOf(other, depth + 1);
    return isGitId(text) ? text : undefined;
  }

  private soundIdOf(ref: string): GitId | undefined {
    try {
      return this.idOf(ref);
    } catch (error) {
      if (errorCode(error) === 'unreadable-input') return undefined;
      throw error;
    }
  }

  private async looseNames(folder: string): Promise<string[]> {
    const path = join(this.gitDirectory, folder);
    const entries = (await isDirectory(path)) ? await readdir(path, { withFileTypes: true }) : [];
    const names = [];
    for (const entry of entries.filter(({ name }) => !/^\.|\.lock$/.test(name))) {
      const name = folder + entry.name;
      names.push(entry.isDirectory() ? await this.looseNames(`${name}/`) : name);
    }
    return names.flat();
  }

  private async names(prefix: string): Promise<string[]> {
    // Git packs a ref before it removes the loose one, so in this order none is missed.
    const names = await this.looseNames(prefix);
    const packed = [...this.packedRefs().keys()].filter((ref) => ref.startsWith(prefix));
    return [...new Set([...names, ...packed])].sort();
  }

  private packedRefs(): Map<string, string> {
    const file = join(this.gitDirectory, 'packed-refs');
    const stats = statSync(file, { throwIfNoEntry: false });
    const stamp = [stats?.ino, stats?.size, stats?.ctimeMs].join();
    if (stamp !== this.packed.stamp) {
      const lines = (textIfThere(file) ?? '').matchAll(/^([\da-f]{40}) (.+)/gm);
      this.packed = { stamp, refs: new Map([...lines].map(([, id = '', ref = '']) => [ref, id])) };
    }
    return this.packed.refs;
  }
}

async function isDirectory(path: string): Promise<boolean> {
  return existsSync(path) && (await stat(path)).isDirectory();
}
