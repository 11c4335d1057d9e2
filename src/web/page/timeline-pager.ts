import type { Order, VersionSummary } from '../../operations/browse/timeline.ts';
import { Lanes } from './lanes.ts';

const PAGE = 200;
/** Ordering by time takes every start with each request, and an address holds only so many. */
const MOST_STARTS = 10_000;

type FetchPage = (starts: string[], limit: number, order: Order) => Promise<VersionSummary[]>;

/** Walks a history a page at a time, and remembers where to go on from. */
export class TimelinePager {
  readonly lanes: Lanes;
  private readonly order: Order;
  private loading = Promise.resolve();

  constructor(
    /** Newest first, in the causal order. */
    private starts: string[],
    trunk: string | null,
    private readonly fetchPage: FetchPage,
  ) {
    this.lanes = new Lanes(trunk);
    this.order = starts.length <= MOST_STARTS ? 'recent' : 'causal';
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
    // In the causal order, no page can get past more starts than it has rows.
    const starts = this.order === 'recent' ? this.starts : this.starts.slice(0, PAGE);
    const from = new Set([...this.lanes.awaited, ...starts]);
    const versions = await this.fetchPage([...from], PAGE, this.order);
    for (const version of versions) this.lanes.add(version);
    const seen = new Set<string>(versions.map(({ id }) => id));
    this.starts = this.starts.filter((id) => !seen.has(id));
  }
}
