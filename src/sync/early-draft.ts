import type { BlockRef } from '../format/record.ts';
import type { Project } from '../store/project.ts';
import { RecordDraft } from '../store/record-draft.ts';
import { BlockSpread } from './block-spread.ts';
import type { Round } from './round.ts';

/** A record's content, put together and sent block by block while the lock is still being taken. */
export class EarlyDraft {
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
