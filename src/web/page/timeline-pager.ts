import type { VersionSummary } from '../../operations/browse/timeline.ts';
import { Lanes } from './lanes.ts';

const PAGE = 200;

type FetchPage = (starts: string[], limit: number) => Promise<VersionSummary[]>;

/** Walks a history a page at a time, and remembers where to go on from. */
export class TimelinePager {
  readonly lanes: Lanes;
  private loading = Promise.resolve();

  constructor(
    /** Newest first. */
    private starts: string[],
    trunk: string | null,
    private readonly fetchPage: FetchPage,
  ) {
    this.lanes = new Lanes(trunk);
  }

  get finished(): boolean {
    return this.starts.length === 0 && this.lanes.awaited.length === 0;
  }

  /** True if it has that many rows, or all there are. */
  has(rows: number): boolean {
    return this.finished || this.lanes.rows.length >= rows;
  }

  reach(rows: number): Promise<void> {
    const load = async () => {
      while (!this.has(rows)) await this.next();
    };
    return (this.loading = this.loading.then(load, load));
  }

  private async next(): Promise<void> {
    // No page can get past more starts than it has rows, so the older ones need not be sent yet.
    const from = new Set([...this.lanes.awaited, ...this.starts.slice(0, PAGE)]);
    const versions = await this.fetchPage([...from], PAGE);
    for (const version of versions) this.lanes.add(version);
    const seen = new Set<string>(versions.map(({ id }) => id));
    this.starts = this.starts.filter((id) => !seen.has(id));
  }
}
