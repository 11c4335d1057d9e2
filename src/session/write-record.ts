import { shortId, type VersionId } from '../core/ids.ts';
import type { Entry } from '../core/version.ts';
import type { BlockRef, LogRecord } from '../format/record.ts';
import { extendLocal } from '../store/extend-local.ts';
import { BLOCK_BYTES } from '../store/pack-filler.ts';
import type { Project } from '../store/project.ts';
import { RecordDraft } from '../store/record-draft.ts';
import { BlockSpread } from '../sync/block-spread.ts';
import { CommitLock } from '../sync/commit-lock.ts';
import { extendDHT } from '../sync/publish.ts';
import { Round } from '../sync/round.ts';
import { PastError } from '../system/past-error.ts';
import { keepCheckpoints } from './keep-checkpoints.ts';
import { failIfOnline } from './online.ts';
import {
  adviceOn,
  clientOf,
  describeFailures,
  failUnpublished,
  failWithoutMajority,
  isFull,
  needsHosts,
  warnOfTrouble,
} from './reach-hosts.ts';
import type { Session } from './session.ts';
import { mustBeWriter, warnIfSucceeded } from './standing.ts';

export interface Writing {
  /** Throws if the record should not be written. It runs whenever news has come in, and last of all. */
  check?(): void | Promise<void>;
  /** Adds content, which may take long. It may start before the news is in. */
  fill?(draft: RecordDraft): Promise<void>;
  /** Runs while nothing else can change the project. */
  entries(): Entry[] | Promise<Entry[]>;
  /** Nothing is sent before the lock is held and `check` has passed. */
  waitsForLock?: boolean;
  /** Runs as soon as the record is safe in the store, before anything is sent. */
  stored?(): void;
  /** Runs once it has been sent, before a checkpoint is made of the result. */
  sent?(): Promise<void>;
  /** What cannot be done, if it must not be done without a majority of the hosts. */
  needsMajority?: string;
  /** More records follow at once, so a checkpoint can wait for the last. */
  isFollowed?: boolean;
}

/**
 * Appends one record to this member's log, in the steps that docs/architecture.md gives for a commit.
 * True if it was published.
 */
export async function writeRecord(
  session: Session,
  { withoutDrafts: project, isDraft }: Project,
  writing: Writing,
): Promise<boolean> {
  const { home, reporter } = session;
  const { needsMajority } = writing;
  const check = async () => {
    mustBeWriter(project);
    await writing.check?.();
  };
  warnIfSucceeded(session, project);
  const client = await clientOf(session, project);
  if (!client && needsMajority && project.roster.hosts.length > 0)
    throw needsHosts(session, needsMajority);
  if (!client && session.online) failIfOnline(session, needsHosts(session, 'cannot publish'));

  // 1. Ask for the lock and the news, and meanwhile pack the content and start sending it. The news
  // may yet make the check pass, so a failure here only holds the content back. In a private project
  // the news may bring a new key, and nothing must go out under the old one.
  const content = new EarlyDraft(project, (draft) => writing.fill?.(draft));
  const mayStart =
    client &&
    writing.fill &&
    !writing.waitsForLock &&
    !project.payloads.areEncrypted &&
    (await passes(check));
  const onRound = (round: Round) => content.follow(round, { start: !!mayStart });
  const lock =
    client && new CommitLock(client, { mustBeExclusive: needsMajority !== undefined, onRound });
  let round: Round | undefined;
  let record: LogRecord | undefined;
  try {
    // 2. Apply the news, and stop if the record no longer makes sense.
    let hasWarned = false;
    for await (const update of lock?.attempts() ?? []) {
      round = update.round;
      if (!round.isHeldByPeer) {
        if (needsMajority) mustHaveMajority(round, needsMajority);
        if (!hasWarned) warnOfTrouble(session, update);
        hasWarned = true;
      }
      await check();
    }
    if (round) failWithoutMajority(session, round);
    else await check();

    // 3. Store the record, while nothing else can change the project.
    record = await extendLocal(project, home.identity, await content.fill(), async () => {
      await check();
      reporter.signal.throwIfAborted();
      const entries = await writing.entries();
      for (const { version } of entries.filter((entry) => 'version' in entry))
        if (typeof version === 'string' && isDraft(version)) throw isADraft(version);
      return entries;
    });
    session.hasChanged = true;
    writing.stored?.();
    if (!project.membership().hasFitKey) {
      const message =
        'the project key could not be replaced, so a removed computer may be able to read this';
      reporter.warn(message, 'ask the administrator to run `past sync`');
    }

    // 4. Send the blocks and then the record, which gives the lock back.
    if (!round) return false;
    await extendDHT(round, { release: lock?.token, spread: content.spread });
    lock?.release({ sent: true });
  } finally {
    lock?.release({ sent: false });
    if (!record) await content.abandon();
  }

  await writing.sent?.();
  const published = !project.tables.outbox.has(record.id);
  if (!published && session.online) {
    failUnpublished(session, round);
  } else if (!published && round.reachedMajority) {
    reporter.warn(`too few hosts took it: ${describeFailures(round)}`, adviceOn(round));
  } else if (published && [...round.failures.values()].some(isFull)) {
    reporter.warn(`not every host took it: ${describeFailures(round)}`, adviceOn(round));
  }
  if (published && !writing.isFollowed) await afterPublishing(session, round, record);
  return published;
}

/** The record is safe whatever becomes of this. A daemon does it while its user goes on. */
async function afterPublishing({ home }: Session, round: Round, { blocks }: LogRecord) {
  const eager = blocks.reduce((sum, { size }) => sum + size, 0) >= BLOCK_BYTES;
  const kept = keepCheckpoints(round, { eager, patient: !!home.daemon }).catch(() => {});
  if (home.daemon) home.background(kept);
  else await kept;
}

export function isADraft(id: VersionId): PastError {
  const message = `${shortId(id)} is a draft, which nobody else has`;
  const hint =
    'run `past publish` first, or `past publish --branch NAME` to start a branch with it';
  return new PastError('act', 'is-a-draft', message, hint);
}

function passes(check: () => Promise<void>): Promise<boolean> {
  return check().then(
    () => true,
    () => false,
  );
}

function mustHaveMajority(round: Round, what: string): void {
  const lockers = round.logHosts.filter(({ storage }) => storage?.locks !== false);
  if (round.reachedMajority && round.logHosts.length - lockers.length >= round.majority) {
    round.client.reporter.warn(
      'these hosts cannot lock, so someone else may be doing the same at this moment',
      'run `past lock` once the others have synced',
    );
  }
  if (round.reachedMajority) return;
  const message = `${what} without a majority of the hosts: ${describeFailures(round)}`;
  throw new PastError('network', 'no-majority', message, adviceOn(round));
}

/** A record's content, put together and sent block by block while the lock is still being taken. */
class EarlyDraft {
  spread: BlockSpread | undefined;
  private readonly draft: RecordDraft;
  private readonly made: BlockRef[] = [];
  private filling?: Promise<void>;
  private abandoned = false;

  constructor(
    project: Project,
    private readonly addContent: (draft: RecordDraft) => Promise<void> | undefined,
  ) {
    this.draft = new RecordDraft(project);
    this.draft.onBlock = (block) => {
      if (this.abandoned) throw new Error('the record was abandoned');
      this.made.push(block);
      this.spread?.add([block], { fresh: true });
    };
  }

  /** Sends to the hosts of this round from now on. With `start`, the content is added at once. */
  follow(round: Round, { start }: { start: boolean }): void {
    this.spread?.abandon();
    this.spread = new BlockSpread(round);
    this.spread.add(this.made);
    // Its failure is met again when the record is written.
    if (start) this.fill().catch(() => {});
  }

  /** Adds the content, unless that has already begun. */
  async fill(): Promise<RecordDraft> {
    await (this.filling ??= this.addAndFlush());
    return this.draft;
  }

  /** Stops at the next block. Whatever has reached the hosts is left to their audits. */
  async abandon(): Promise<void> {
    this.abandoned = true;
    this.spread?.abandon();
    await this.filling?.catch(() => {});
  }

  private async addAndFlush(): Promise<void> {
    await this.addContent(this.draft);
    if (this.spread) await this.draft.flush();
  }
}
