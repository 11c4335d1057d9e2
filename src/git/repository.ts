// A local Git repository's refs, settings and work tree, through isomorphic-git. That library is
// slow to load, so this file is only ever imported with `import()`.

import * as fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import git from 'isomorphic-git';
import { errorCode, errorMessage, PastError } from '../core/past-error.ts';
import type { Disk } from '../core/world.ts';
import { type GitId, isGitId } from './objects.ts';
import { readTextFile } from './read-text-file.ts';
import { sha256Error } from './sha256-error.ts';

export interface Writer {
  disk: Disk;
  umask: number;
}

/** The daemon has no umask of its own, and a ref must never be left half written. */
function fileSystem({ disk, umask }: Writer) {
  const writeFile = (path: string, data: string | Uint8Array, options?: { mode?: number }) =>
    disk.replaceFile(path, Buffer.from(data), {
      mode: (options?.mode ?? 0o666) & ~umask,
      durable: false,
    });
  const mkdir = (path: string) => fs.promises.mkdir(path, 0o777 & ~umask);
  // The library asks for an encoding when it reads refs and settings, and not for objects.
  const readFile = async (path: string, options?: string | { encoding?: string }) =>
    typeof options === 'string' || options?.encoding
      ? readTextFile(path)
      : await fs.promises.readFile(path);
  return { promises: { ...fs.promises, readFile, writeFile, mkdir } };
}

function textOf(file: string): string | undefined {
  const isFile = fs.statSync(file, { throwIfNoEntry: false })?.isFile();
  return isFile ? readTextFile(file).trim() : undefined;
}

function refOfHead(gitDirectory: string): string | undefined {
  return /^ref: (.+)/.exec(textOf(join(gitDirectory, 'HEAD')) ?? '')?.[1];
}

/** The library leaves behind the folders whose last files it has removed. Git does not. */
function removeEmptied(top: string, formerFiles: string[]): void {
  for (const file of formerFiles.filter((one) => !fs.existsSync(join(top, one)))) {
    try {
      for (let at = dirname(file); at !== '.'; at = dirname(at)) fs.rmdirSync(join(top, at));
    } catch {
      // It still holds something, or has gone already.
    }
  }
}

export class Repository {
  private readonly shared;

  private constructor(
    /** Holds the objects and refs. */
    readonly gitDirectory: string,
    /** Holds HEAD. It differs from `gitDirectory` in a linked work tree. */
    private readonly ownDirectory: string,
    readonly workTree: string | null,
    writer: Writer,
  ) {
    this.shared = { fs: fileSystem(writer), gitdir: gitDirectory };
  }

  /** Null if there is no repository at `path`. */
  static async open(path: string, writer: Writer): Promise<Repository | null> {
    if (!fs.statSync(path, { throwIfNoEntry: false })?.isDirectory()) return null;
    const dotGit = join(path, '.git');
    const linked = /^gitdir: (.+)/.exec(textOf(dotGit) ?? '')?.[1];
    const own = linked ? resolve(path, linked) : fs.existsSync(dotGit) ? dotGit : path;
    const common = resolve(own, textOf(join(own, 'commondir')) ?? '.');
    if (!textOf(join(own, 'HEAD')) || !fs.existsSync(join(common, 'objects'))) return null;
    // The library would take one of these for missing if it were too large.
    for (const name of ['config', 'packed-refs']) textOf(join(common, name));
    const workTree = own !== path ? path : basename(path) === '.git' ? dirname(path) : null;
    const repository = new Repository(common, own, workTree, writer);

    if ((await repository.setting('extensions.objectformat')) === 'sha256') throw sha256Error();
    if ((await repository.setting('extensions.refstorage')) === 'reftable') {
      const message = `${path} keeps its refs as a reftable, which only Git itself can read`;
      const hint = 'use `git push` and `git fetch` with the URL that `past url` prints';
      throw new PastError('usage', 'reftable-repository', message, hint);
    }
    return repository;
  }

  /** It is bare if its name ends with `.git`. */
  static async create(path: string, writer: Writer): Promise<Repository> {
    const bare = path.endsWith('.git') && basename(path) !== '.git';
    const gitdir = path.endsWith('.git') ? path : join(path, '.git');
    const repository = new Repository(gitdir, gitdir, bare ? null : dirname(gitdir), writer);
    writer.disk.makeDirectory(gitdir, 0o777 & ~writer.umask);
    await git.init({ ...repository.shared, dir: path, bare, defaultBranch: 'main' });
    if (process.platform !== 'win32') {
      // The library's defaults are for a browser, and would hide run bits and symlinks from Git.
      await git.setConfig({ ...repository.shared, path: 'core.filemode', value: true });
      for (const setting of ['core.symlinks', 'core.ignorecase']) {
        await git.setConfig({ ...repository.shared, path: setting, value: undefined });
      }
    }
    return repository;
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
    for (const name of await git.listRefs({ ...this.shared, filepath: prefix.slice(0, -1) })) {
      const ref = prefix + name;
      if (ref.endsWith('.lock') || ref.endsWith('^{}') || basename(ref).startsWith('.')) continue;
      const id = await git.resolveRef({ ...this.shared, ref }).catch(() => '');
      if (!isGitId(id)) {
        const message = `cannot read the ref ${ref}: it is broken, or its name is not UTF-8`;
        throw new PastError('usage', 'bad-git-ref', message, 'rename or delete it with Git');
      }
      refs.set(ref, id);
    }
    return refs;
  }

  setRef(ref: string, value: GitId): Promise<void> {
    return git.writeRef({ ...this.shared, ref, value, force: true });
  }

  setHead(ref: string): Promise<void> {
    const own = { ...this.shared, gitdir: this.ownDirectory };
    return git.writeRef({ ...own, ref: 'HEAD', value: ref, symbolic: true, force: true });
  }

  /** Brings the work tree that has `ref` checked out, if one has, to `id`. Gives why it could not. */
  async follow(ref: string, id: GitId, born: boolean): Promise<string | null> {
    const linked = join(this.gitDirectory, 'worktrees');
    const others = fs.existsSync(linked)
      ? fs.readdirSync(linked).map((one) => join(linked, one))
      : [];
    const isMain = this.ownDirectory === this.gitDirectory && this.workTree !== null;
    if (!isMain && (await this.setting('core.bare')) !== true) others.push(this.gitDirectory);
    if (others.some((other) => refOfHead(other) === ref))
      return 'a linked work tree has it checked out';
    if (!isMain || this.head !== ref) return null;

    const options = { ...this.shared, dir: this.workTree, cache: {} };
    try {
      // The library's checkout would discard whatever is staged.
      const staged = born ? await this.stagedPaths(options) : await git.listFiles(options);
      if (staged.length > 0) return `it is checked out, and ${staged[0]} has staged changes`;
      const before = await git.listFiles(options);
      await git.checkout({ ...options, ref: id, noUpdateHead: true });
      removeEmptied(options.dir, before);
      return null;
    } catch (error) {
      if (error instanceof git.Errors.CheckoutConflictError) {
        return `it is checked out, and ${error.data.filepaths[0]} has changes that would be lost`;
      }
      if (/^E[A-Z]+$/.test(errorCode(error) ?? '')) throw error;
      return `it is checked out, and its files could not be updated: ${errorMessage(error)}`;
    }
  }

  private async stagedPaths(
    options: Omit<Parameters<typeof git.walk>[0], 'trees'>,
  ): Promise<string[]> {
    const paths: string[] = [];
    await git.walk({
      ...options,
      trees: [git.TREE({ ref: 'HEAD' }), git.STAGE()],
      async map(path, entries) {
        const describe = async (entry: (typeof entries)[number]) =>
          !entry || (await entry.type()) === 'tree'
            ? ''
            : `${await entry.mode()} ${await entry.oid()}`;
        const [committed, staged] = await Promise.all(entries.map(describe));
        if (committed !== staged) paths.push(path);
      },
    });
    return paths;
  }

  private setting(path: string): Promise<unknown> {
    return git.getConfig({ ...this.shared, path });
  }
}
