// Plays the last commits of a Git repository into folders, as someone editing them would.

import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';

export class Replay {
  /** Each is a map from a path to its mode and blob id. Two in a row always differ. */
  trees = [];
  blobs = new Map();

  constructor(repository, commits) {
    this.git = (args, input) =>
      execFileSync('git', ['-C', repository, ...args], { input, maxBuffer: Infinity });
    const ids = String(this.git(['rev-list', '--first-parent', `-${4 * commits}`, 'HEAD']));
    let later = '';
    for (const id of ids.trim().split('\n')) {
      // Fossil keeps no symlinks or submodules, and ignore files would make the three disagree.
      const rows = String(this.git(['ls-tree', '-rz', id]))
        .split('\0')
        .filter((row) => row.startsWith('100') && !/[\t/]\.git(ignore|attributes)$/.test(row));
      if (rows.join() === later) continue;
      later = rows.join();
      const entries = rows.map((row) => /^(\d+) blob (\w+)\t(.*)$/s.exec(row));
      this.trees.unshift(new Map(entries.map(([, mode, blob, path]) => [path, `${mode} ${blob}`])));
      if (this.trees.length > commits) break;
    }
    this.load(new Set(this.trees.flatMap((tree) => [...tree.values()].map((e) => e.slice(7)))));
  }

  load(ids) {
    const all = this.git(['cat-file', '--batch'], [...ids].join('\n'));
    for (let at = 0; at < all.length;) {
      const start = all.indexOf('\n', at) + 1;
      const [id, , size] = all.toString('latin1', at, start).split(' ');
      at = start + Number(size) + 1;
      this.blobs.set(id, all.subarray(start, at - 1));
    }
  }

  /** Takes a folder from the tree before this one, if there is one, to this one. */
  write(folder, step) {
    const [from = new Map(), to] = [this.trees[step - 1], this.trees[step]];
    for (const path of from.keys()) if (!to.has(path)) fs.rmSync(join(folder, path));
    for (const [path, entry] of to) {
      if (from.get(path) === entry) continue;
      const file = join(folder, path);
      fs.mkdirSync(dirname(file), { recursive: true });
      fs.writeFileSync(file, this.blobs.get(entry.slice(7)));
      fs.chmodSync(file, entry.startsWith('100755') ? 0o755 : 0o644);
      // Fossil misses an edit that keeps a file's size within one second.
      fs.utimesSync(file, 1e9 + step, 1e9 + step);
    }
  }

  mustMatch(folder, step) {
    const tree = this.trees[step];
    const isOwn = (path) => /^\.(git|past|fslckout)(\/|$)/.test(path);
    const found = fs
      .readdirSync(folder, { recursive: true })
      .filter((path) => !isOwn(path) && fs.statSync(join(folder, path)).isFile());
    const differs = (path) =>
      !tree.has(path) ||
      !fs.readFileSync(join(folder, path)).equals(this.blobs.get(tree.get(path).slice(7)));
    if (found.length !== tree.size || found.some(differs)) {
      throw new Error(`${folder} does not hold tree ${step}: see ${found.find(differs)}`);
    }
  }
}
