import { useEffect, useLayoutEffect, useMemo, useReducer, useRef, useState } from 'preact/hooks';
import { DEFAULT_BRANCH } from '../../core/version.ts';
import type { Answers } from '../answer-query.ts';
import { asFailure, ask, type Failure } from './ask.ts';
import { ROW_HEIGHT } from './graph-cell.tsx';
import { TimelinePager } from './timeline-pager.ts';
import { useOverview } from './use-answer.ts';

/** Rows that are loaded before they are scrolled to. */
const AHEAD = 120;
/** Deeper than this, news is announced instead of loaded, since every row above would be. */
const LIVE_DEPTH = 1000;

interface Loaded {
  from: string | undefined;
  /** Changes when the history does. */
  shape: string;
  pager: TimelinePager;
}

/** Kept for the Back button, which returns to the same row without loading the way there. */
let latest: Loaded | undefined;

/** The history behind `from`, or all of it, loaded a little past the rows `first` to `last`. */
export function useTimeline(from: string | undefined, first: number, last: number) {
  const overview = useOverview();
  const [loaded, setLoaded] = useState(latest?.from === from ? latest : undefined);
  const [failure, setFailure] = useState<Failure>();
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  const shape = useMemo(() => JSON.stringify([overview.starts, overview.branches]), [overview]);
  const [outdated, deep] = [loaded?.shape !== shape, loaded !== undefined && last > LIVE_DEPTH];
  const needed = useRef(0);
  needed.current = last + AHEAD;

  useEffect(() => {
    let wanted = true;
    const reload = async () => {
      const pager = await newPager(from, overview);
      // The reader may scroll on meanwhile, and the list must not shrink under them.
      while (wanted && !pager.has(needed.current)) await pager.reach(needed.current);
      if (!wanted) return;
      setLoaded((latest = { from, shape, pager }));
      setFailure(undefined);
    };
    if (outdated && !deep) reload().catch((error) => wanted && setFailure(asFailure(error)));
    return () => void (wanted = false);
  }, [overview.mark, deep]);

  const pager = loaded?.pager;
  useEffect(() => {
    if (!pager || pager.has(last + AHEAD)) return;
    void pager
      .reach(last + AHEAD)
      .then(() => undefined, asFailure)
      .then(setFailure)
      .then(redraw);
  }, [pager, last]);

  useSteadyScroll(pager, first);
  return { pager, failure, hasNews: outdated && deep };
}

async function newPager(from: string | undefined, overview: Answers['overview']) {
  const { starts } = from === undefined ? overview : await ask('starts', { rev: from });
  const hasTrunk = !from && overview.branches.some(({ name }) => name === DEFAULT_BRANCH);
  return new TimelinePager(
    starts,
    hasTrunk ? DEFAULT_BRANCH : null,
    async (start, limit, order) => {
      return (await ask('timeline', { start, limit: String(limit), order })).versions;
    },
  );
}

/** Keeps the row at the top of the window in its place when versions arrive above it. */
function useSteadyScroll(pager: TimelinePager | undefined, first: number): void {
  const before = useRef(pager);
  useLayoutEffect(() => {
    const id = before.current?.lanes.rows[first]?.version.id;
    const now = pager?.lanes.rows.findIndex(({ version }) => version.id === id) ?? -1;
    if (first > 0 && now >= 0) scrollBy(0, (now - first) * ROW_HEIGHT);
    before.current = pager;
  }, [pager]);
}
