import { useEffect, useState } from 'preact/hooks';
import { asFailure, type Failure } from './ask.ts';
import { Problem } from './parts.tsx';

interface Stretch<T> {
  found: T[];
  /** Where to go on from. Empty at the end. */
  next: string[];
}

interface Options<T> {
  /** How many to find before waiting to be asked for as many again. */
  enough: number;
  /** The text of the button that asks. */
  more: string;
  first?: Stretch<T>;
}

/** Runs a search a stretch at a time. `ending` goes under what was found, and says how it stands. */
export function useStretches<T>(
  search: (resume: string[], signal: AbortSignal) => Promise<Stretch<T>>,
  { enough, more, first }: Options<T>,
) {
  const [sofar, setSofar] = useState(first);
  const [wanted, setWanted] = useState(enough);
  const [failure, setFailure] = useState<Failure>();
  const { found = [], next = [] } = sofar ?? {};
  const finished = sofar !== undefined && next.length === 0;
  const searching = !finished && !failure && found.length < wanted;
  useEffect(() => {
    const left = new AbortController();
    if (searching) {
      search(next, left.signal).then(
        (further) => setSofar({ found: [...found, ...further.found], next: further.next }),
        (error: unknown) => left.signal.aborted || setFailure(asFailure(error)),
      );
    }
    return () => left.abort();
  }, [sofar, searching]);

  const ending = failure ? (
    <Problem failure={failure} />
  ) : searching ? (
    <p class="more quiet">Searching…</p>
  ) : (
    !finished && (
      <p class="more">
        <button onClick={() => setWanted(found.length * 2)}>{more}</button>
      </p>
    )
  );
  return { found, finished, ending };
}
