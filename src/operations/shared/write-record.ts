import type { RecordId } from '../../core/ids.ts';
import { PastError } from '../../core/past-error.ts';
import type { Entry } from '../../core/version.ts';
import { extendLocal } from '../../store/extend-local.ts';
import type { Project } from '../../store/project.ts';
import type { RecordDraft } from '../../store/record-draft.ts';
import { type LockedWork, withCommitLock } from '../../sync/commit-lock.ts';
import { EarlyDraft } from '../../sync/early-draft.ts';
import { adviceOn, describeFailures, isFull, needsHosts, peerOf, warnOfTrouble } from './hosts.ts';
import type { Session } from './session.ts';
import { mustBeWriter, warnIfSucceeded } from './standing.ts';

export interface Writing {
  /** Throws if the record should not be written. It runs whenever news has come in, and last of all. */
  check?(): void | Promise<void>;
  /** Adds content, which may take long. It may start before the news is in. */
  fill?(draft: RecordDraft): Promise<void>;
  /** Runs while nothing else can change the project. */
  entries(): Entry[] | Promise<Entry[]>;
  /** Runs as soon as the record is safe in the store, before anything is sent. */
  stored?(): void;
  /** What cannot be done, if it must not be done without a majority of the hosts. */
  needsMajority?: string;
}

/** Appends one record to this member's log under the commit lock. True if it was published. */
export async function writeRecord(
  session: Session,
  project: Project,
  writing: Writing,
): Promise<boolean> {
  const { home, reporter } = session;
  const check = async () => {
    mustBeWriter(project);
    await writing.check?.();
  };
  const early = new EarlyDraft(project, (draft) => writing.fill?.(draft));
  let written: RecordId | undefined;
  const write = async () => {
    const record = await extendLocal(project, home.identity, await early.fill(), async () => {
      await check();
      reporter.signal.throwIfAborted();
      return writing.entries();
    });
    written = record.id;
    writing.stored?.();
    return early.spread;
  };

  warnIfSucceeded(session, project);
  const peer = await peerOf(session, project);
  if (!peer) {
    const { needsMajority } = writing;
    if (needsMajority && project.roster.hosts.length > 0) throw needsHosts(session, needsMajority);
    await check();
    await write();
    return false;
  }

  let warned = false;
  // The news may yet make the check pass, so a failure here only holds the content back. In a
  // private project it may bring a new key, and nothing must go out under the old one.
  const promising =
    writing.fill &&
    !project.payloads.areEncrypted &&
    (await check().then(
      () => true,
      () => false,
    ));
  const job: LockedWork = {
    asked(round) {
      early.follow(round);
      // Its failure is met again when the record is written.
      if (promising) early.fill().catch(() => {});
    },
    check: async (update) => {
      if (writing.needsMajority && !update.round.reachedMajority) {
        const message = `${writing.needsMajority} without a majority of the hosts: ${describeFailures(update.round)}`;
        throw new PastError('network', 'no-majority', message, adviceOn(update.round));
      }
      if (!warned) warnOfTrouble(session, update);
      warned = true;
      await check();
    },
    work: write,
    mustBeExclusive: writing.needsMajority !== undefined,
  };
  const round = await withCommitLock(peer, job).catch(async (error: unknown) => {
    if (!written) await early.abandon();
    throw error;
  });
  const published = written !== undefined && !project.tables.outbox.has(written);
  if (!published && round.reachedMajority) {
    reporter.warn(`too few hosts took it: ${describeFailures(round)}`, adviceOn(round));
  } else if (published && [...round.failures.values()].some(isFull)) {
    reporter.warn(`not every host took it: ${describeFailures(round)}`, adviceOn(round));
  }
  return published;
}
