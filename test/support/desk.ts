import * as fs from 'node:fs';
import { dirname, join } from 'node:path';

export interface Outcome {
  code: number;
  out: string;
  err: string;
  /** Standard output, undecoded. */
  bytes: Buffer;
}

export type Files = Record<string, string | Uint8Array>;

export function succeeded(args: string[], outcome: Outcome) {
  if (outcome.code === 0) return outcome;
  throw new Error(`${args.join(' ')} exited ${outcome.code}\n${outcome.out}${outcome.err}`);
}

/** Everything under a folder but `.past` and `.git`. Bytes are read as Latin-1, so none is lost. */
export function readTree(top: string) {
  const tree: Record<string, string> = Object.create(null);
  const descend = (prefix: string) => {
    const entries = fs.readdirSync(join(top, prefix), { withFileTypes: true });
    if (entries.length === 0 && prefix) tree[prefix] = '';
    for (const entry of entries) {
      const [name, path] = [prefix + entry.name, join(top, prefix, entry.name)];
      if (name === '.past' || name === '.git') continue;
      if (entry.isDirectory()) descend(`${name}/`);
      else if (entry.isSymbolicLink()) tree[name] = `-> ${fs.readlinkSync(path)}`;
      else
        tree[fs.statSync(path).mode & 0o100 ? `${name}*` : name] = fs.readFileSync(path, 'latin1');
    }
  };
  descend('');
  return tree;
}

/** A folder, and a way to run `past` in it. */
export class Desk {
  constructor(
    readonly cwd: string,
    private readonly runner: (cwd: string, args: string[]) => Promise<Outcome>,
  ) {
    fs.mkdirSync(cwd, { recursive: true });
  }

  /** Gives the outcome, whatever the exit code. */
  run(...args: string[]) {
    return this.runner(this.cwd, args);
  }

  /** Throws unless it exits 0. */
  async past(...args: string[]) {
    return succeeded(['past', ...args], await this.run(...args));
  }

  /** The parsed output of a command that must exit 0. */
  async json(...args: string[]) {
    return JSON.parse((await this.past('--json', ...args)).out);
  }

  /** The parsed output of any command, with its exit code as `exit`. */
  async attempt(...args: string[]) {
    const { code, out } = await this.run('--json', ...args);
    return { exit: code, ...JSON.parse(out) };
  }

  /** Writes files and commits everything. */
  commit(files: Files, ...flags: string[]) {
    this.write(files);
    return this.json('commit', '-A', '-m', `Change ${Object.keys(files)[0]}`, ...flags);
  }

  /** Another folder on the same computer. */
  at(path: string) {
    return new Desk(this.path(path), this.runner);
  }

  path(name: string) {
    return join(this.cwd, name);
  }

  write(files: Files) {
    for (const [name, data] of Object.entries(files)) {
      fs.mkdirSync(dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), data);
    }
  }

  read(name: string) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  exists(name: string) {
    return fs.lstatSync(this.path(name), { throwIfNoEntry: false }) !== undefined;
  }

  delete(name: string) {
    fs.rmSync(this.path(name), { recursive: true });
  }

  /** Run bits show as `name*`, symlinks as `-> target`, and empty folders as `name/`. */
  tree() {
    return readTree(this.cwd);
  }
}
