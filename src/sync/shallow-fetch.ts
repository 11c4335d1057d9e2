// A shallow home starts from the first layer of a checkpoint. It takes more of that checkpoint as
// commands need it, a block or a layer at a time.

import { type Checkpoint, type LayerRef, reopenCheckpoint } from '../format/checkpoint.ts';
import { FILE_MARK_BYTES, type Source } from '../format/checkpoint-layer.ts';
import { asBuffer, Malformed } from '../format/codec.ts';
import type { BlockRef } from '../format/record.ts';
import { READER } from '../store/apply-record.ts';
import {
  applyLayer,
  indexSources,
  isUnusable,
  storedLayer,
} from '../store/checkpoints/load-checkpoint.ts';
import { Budget } from '../system/budget.ts';
import type { Need } from '../system/not-fetched.ts';
import { CheckpointCalls } from './checkpoint-calls.ts';
import { type Client, FIRST_PAGE_BYTES, type FirstAnswers } from './round.ts';

const BYTES_AT_ONCE = 16 * 2 ** 20;

/**
 * Makes an empty project shallow, if its hosts have a checkpoint. Without `withFiles`, content comes
 * only as it is needed. `first` gains the hosts' news beyond the checkpoint.
 */
export async function startShallow(
  client: Client,
  { withFiles, first }: { withFiles: boolean; first: FirstAnswers },
): Promise<boolean> {
  const { project } = client;
  const calls = new CheckpointCalls(client);
  const found = await calls.find(calls.hosts, { everyone: false });
  const distrusted = new Set(found.flatMap(({ distrusts }) => distrusts));
  for (const checkpoint of found.filter(({ writer }) => !distrusted.has(writer))) {
    const known = checkpoint.frontier;
    const request = { roster: project.roster.id, known, budget: FIRST_PAGE_BYTES };
    for (const host of calls.hosts.filter(({ storage }) => !storage)) {
      const news = calls.ask(host, 'news', { ...request, lease: null, watch: false });
      news.catch(() => {});
      first.set(host.key, news);
    }
    const fetcher = new LayerFetcher(calls, checkpoint);
    if (!(await unlessUnusable(() => fetcher.takeLayer(0, withFiles)))) continue;
    // A record that came first keeps the checkpoint out, and then the answers leave out too much.
    if (known.every((id) => project.records.isApplied(id))) return true;
    break;
  }
  first.clear();
  return false;
}

/** Takes the next step that may meet a need. False if the checkpoint has no more to give. */
export async function extendShallow(client: Client, need: Exclude<Need, 'all'>): Promise<boolean> {
  const { project } = client;
  const shallow = project.tables.shallow.get();
  if (!shallow) return false;
  const checkpoint = reopenCheckpoint(shallow.checkpoint);
  const fetcher = new LayerFetcher(new CheckpointCalls(client), checkpoint);
  const { sources } = storedLayer(project, checkpoint.layers[0] as LayerRef);
  const taken = new Set(shallow.sources);
  const isLeft = (one: Source) => !taken.has(sources.indexOf(one));
  const wanted = need === 'more' ? [] : sourcesFor(sources, need.contents);
  if (wanted.some(isLeft)) return unlessUnusable(() => fetcher.takeSources(sources, wanted));
  // A later layer has its content as changes to the first one's.
  if (sources.some(isLeft)) return unlessUnusable(() => fetcher.takeSources(sources, sources));
  const hasMore = shallow.layers < checkpoint.layers.length;
  return hasMore && unlessUnusable(() => fetcher.takeLayer(shallow.layers, true));
}

function sourcesFor(sources: Source[], contents: readonly string[]): Source[] {
  const wanted = new Set(contents.map((id) => id.slice(0, 2 * FILE_MARK_BYTES)));
  const mark = new RegExp(`.{${2 * FILE_MARK_BYTES}}`, 'g');
  const marksIn = ({ files }: Source) => asBuffer(files).toString('hex').match(mark) ?? [];
  return sources.filter((one) => marksIn(one).some((file) => wanted.has(file)));
}

function unlessUnusable(work: () => Promise<void>): Promise<boolean> {
  return work().then(
    () => true,
    (error: unknown) => {
      if (!isUnusable(error)) throw error;
      return false;
    },
  );
}

class LayerFetcher {
  private readonly budget = new Budget(BYTES_AT_ONCE);
  private readonly started = new Map<string, Promise<void>>();
  private readonly bytes = { done: 0, total: 0 };

  constructor(
    private readonly calls: CheckpointCalls,
    private readonly checkpoint: Checkpoint,
  ) {}

  async takeLayer(at: number, withFiles: boolean): Promise<void> {
    const { project } = this.calls.client;
    const ref = this.checkpoint.layers[at] as LayerRef;
    const index = ref.index.map((block) => this.fetch(block));
    if (withFiles) for (const block of ref.packs) void this.fetch(block);
    await this.settled(index);
    const layer = storedLayer(project, ref);
    if (layer.reader !== READER) throw new Malformed('its maker read the records in another way');
    const sources = withFiles ? layer.sources : [];
    await this.settled(sources.map(({ block, inHistory }) => this.fetch(block, inHistory)));
    await project.markShallow();
    await project.change(async (view) => {
      // Another command may have got further meanwhile.
      const isNext = at === (view.tables.shallow.get()?.layers ?? 0);
      if (!isNext || (at === 0 && view.records.frontier().length > 0)) return;
      const shallow = applyLayer(view, this.checkpoint, layer);
      await indexSources(project, view, sources);
      if (at === 0) view.tables.shallow.set({ ...shallow, sources: [...sources.keys()] });
    });
  }

  /** Some of the first layer's. */
  async takeSources(all: Source[], wanted: Source[]): Promise<void> {
    const { project } = this.calls.client;
    await this.settled(wanted.map(({ block, inHistory }) => this.fetch(block, inHistory)));
    await project.change(async (view) => {
      const shallow = view.tables.shallow.get();
      if (!shallow) return;
      await indexSources(project, view, wanted);
      const sources = new Set([...shallow.sources, ...wanted.map((one) => all.indexOf(one))]);
      view.tables.shallow.set({ ...shallow, sources: [...sources] });
    });
  }

  /** If one fails, no other is still on its way to the store when this throws. */
  private async settled(fetches: Promise<void>[]): Promise<void> {
    await Promise.all(fetches).catch(async (error: unknown) => {
      await Promise.allSettled(this.started.values());
      throw error;
    });
  }

  private fetch(ref: BlockRef, inHistory = false): Promise<void> {
    const { calls, checkpoint, bytes } = this;
    const { project, reporter } = calls.client;
    const fetch = async () => {
      reporter.signal.throwIfAborted();
      const block = await (inHistory
        ? calls.fetchFromHistory(ref)
        : calls.fetchPart(checkpoint, ref));
      if (!block) throw new Malformed('no host has all of the checkpoint');
      await project.blocks.write(block);
      reporter.progress('Fetching', (bytes.done += ref.size), bytes.total);
    };
    let fetched = this.started.get(ref.id);
    if (!fetched && !project.blocks.has(ref.id)) {
      bytes.total += ref.size;
      this.started.set(ref.id, (fetched = this.budget.spend(ref.size, fetch)));
      fetched.catch(() => {});
    }
    return fetched ?? Promise.resolve();
  }
}
