import { parentPath } from '../core/paths.ts';

/** The names in use under `refs/heads` or `refs/tags`. Git cannot have both `a` and `a/b`. */
export class RefNames {
  private readonly taken = new Set(['HEAD']);
  private readonly directories = new Set<string>();

  constructor(names: Iterable<string> = []) {
    for (const name of names) this.take(name);
  }

  has(name: string): boolean {
    return this.taken.has(name);
  }

  /** False if Git could not hold it beside the others. */
  take(name: string): boolean {
    if (this.taken.has(name) || this.directories.has(name) || this.isUnderRef(name)) return false;
    this.taken.add(name);
    for (let at = parentPath(name); at !== ''; at = parentPath(at)) this.directories.add(at);
    return true;
  }

  /** Takes a free name that is as close to `wish` as can be. */
  takeLike(wish: string): string {
    const stem = this.isUnderRef(wish) ? wish.replaceAll('/', '-') : wish;
    let name = stem;
    for (let n = 2; !this.take(name); n++) name = `${stem}-${n}`;
    return name;
  }

  private isUnderRef(name: string): boolean {
    const parent = parentPath(name);
    return parent !== '' && (this.taken.has(parent) || this.isUnderRef(parent));
  }
}
