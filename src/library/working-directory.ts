import type * as Options from '../calls/options.ts';
import type * as Results from '../calls/results.ts';

/**
 * A working directory. It holds nothing between calls, so `past` and other programs can use it too.
 * Each method returns what its command prints with `--json`, and throws a `PastError` where the
 * command prints an error. Paths that it takes count from the folder that was opened.
 */
export interface WorkingDirectory {
  /** The folder that was opened, as an absolute path. */
  readonly directory: string;

  /** @example const { changes, behind } = await work.status(); */
  status(options?: Options.Status & Options.Common): Promise<Results.StatusResult>;

  /** @example const { version } = await work.commit({ message: 'Add notes', all: true }); */
  commit(options: Options.Commit & Options.Common): Promise<Results.CommitResult>;

  /**
   * Conflicts are a result, not an error.
   * @example const { conflicts } = await work.update();
   */
  update(options?: Options.Update & Options.Common): Promise<Results.UpdateResult>;

  /** @example const { conflicts } = await work.merge({ revision: 'idea' }); */
  merge(options?: Options.Merge & Options.Common): Promise<Results.MergeResult>;

  /** @example const { versions } = await work.log({ limit: 10 }); */
  log(options?: Options.Log & Options.Common): Promise<Results.LogResult>;

  /** @example const { files } = await work.diff({ revisions: ['v1'] }); */
  diff(options?: Options.Diff & Options.Common): Promise<Results.DiffResult>;

  /** @example const { content } = await work.cat({ path: 'notes.md', revision: 'v1' }); */
  cat(options: Options.Cat & Options.Common): Promise<Results.CatResult>;

  /** @example const { received } = await work.sync(); */
  sync(options?: Options.Sync & Options.Common): Promise<Results.SyncResult>;

  /**
   * A check that fails is a result. One that the hosts could not confirm is an error.
   * @example const { ok } = await work.check({ checks: ['clean', 'published'] });
   */
  check(options?: Options.Check & Options.Common): Promise<Results.CheckResult>;

  /**
   * Ends when its signal is aborted, or on `close`.
   * @example for await (const event of work.watch({ branch: 'main' })) build(event);
   */
  watch(options?: Options.Watch & Options.Common): AsyncGenerator<Results.WatchEvent, void>;

  /** Ends every watch, and waits for the calls that are under way. */
  close(): Promise<void>;
}
