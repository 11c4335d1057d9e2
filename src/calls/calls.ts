// The operations that can be asked for by name, in this process or in `upd`. Inputs and results are
// plain JSON. The library, the web page and the commands that outlive a daemon all go through here.

import type * as Options from './options.ts';
import type * as Results from './results.ts';
import { catAsJson } from '../operations/history/cat.ts';
import { check, CHECKS } from '../operations/health/check.ts';
import { checkout } from '../operations/working/checkout.ts';
import { commit } from '../operations/working/commit.ts';
import { diff } from '../operations/history/diff.ts';
import { examine } from '../operations/health/examine.ts';
import { init } from '../operations/working/init.ts';
import { log } from '../operations/history/log.ts';
import { abortMerge, merge } from '../operations/working/merge.ts';
import { changeForJson } from '../operations/history/format-patch.ts';
import type { HomeAccess } from '../session/home.ts';
import { inSession, type Origin } from '../session/in-session.ts';
import { currentProject, type Session } from '../session/session.ts';
import { status } from '../operations/working/status.ts';
import { sync } from '../operations/hosts/sync.ts';
import { update } from '../operations/working/update.ts';
import { watch } from '../operations/history/watch.ts';

const AS_JSON = { readable: 'unless UTF-8' } as const;

/** Each result is checked here against the type that the library declares for it. */
const CALLS = {
  open: (session: Session) => ({ project: currentProject(session).id }),
  init: (session: Session, options: Options.Init): Promise<Results.InitResult> =>
    init(session, options),
  checkout: (
    session: Session,
    options: Options.Checkout & { source: string; directory: string },
  ): Promise<Results.CheckoutResult> => checkout(session, options),
  status: (session: Session, { paths = [] }: Options.Status): Promise<Results.StatusResult> =>
    status(session, { paths }),
  commit: (session: Session, options: Options.Commit): Promise<Results.CommitResult> =>
    commit(session, options.message, { paths: [], ...options }),
  update: (session: Session, options: Options.Update): Promise<Results.UpdateResult> =>
    update(session, { paths: [], ...options }),
  merge: (session: Session, options: Options.Merge): Promise<Results.MergeResult> =>
    options.abort ? abortMerge(session) : merge(session, options),
  sync: (session: Session, options: Options.Sync): Promise<Results.SyncResult> =>
    sync(session, options),
  check: (session: Session, { checks }: Options.Check): Promise<Results.CheckResult> =>
    check(session, checks?.length ? CHECKS.filter((name) => checks.includes(name)) : CHECKS),
  cat: (session: Session, { path, revision }: Options.Cat): Promise<Results.CatResult> =>
    catAsJson(session, path, revision),

  async log(session: Session, { patch, ...options }: Options.Log): Promise<Results.LogResult> {
    const { versions, working } = await log(session, {
      ...options,
      ...(patch && { style: AS_JSON }),
    });
    const entries = versions.map((one) => ({ ...one, files: one.files?.map(changeForJson) }));
    return { versions: entries, working };
  },

  async diff(session: Session, options: Options.Diff): Promise<Results.DiffResult> {
    const { revisions = [], paths = [], unified: context, binary: withBinary } = options;
    const { files } = await diff(session, revisions, { ...AS_JSON, paths, context, withBinary });
    return { files: files.map(changeForJson) };
  },

  watch,
  examine,
  query: async (session: Session, query: string): Promise<unknown> =>
    (await import('../web/answer-query.ts')).answerQuery(session, query),
};

export type CallName = keyof typeof CALLS;
export type Input<N extends CallName> = Parameters<(typeof CALLS)[N]>[1];
export type Result<N extends CallName> = {
  [Name in CallName]: Awaited<ReturnType<(typeof CALLS)[Name]>>;
}[N];

/** Runs an operation wherever the store is by then, and lets go of the store again. */
export type Call = <N extends CallName>(
  name: N,
  input: Input<N>,
  origin: Origin,
) => Promise<Result<N>>;

export function callThrough(access: HomeAccess): Call {
  return async <N extends CallName>(name: N, input: Input<N>, origin: Origin) => {
    const operation = CALLS[name] as (session: Session, input: Input<N>) => unknown;
    const result = await inSession(access, origin, (session) => operation(session, input));
    // So that a result is the same whether or not it has crossed the socket.
    return JSON.parse(JSON.stringify(result)) as Result<N>;
  };
}
