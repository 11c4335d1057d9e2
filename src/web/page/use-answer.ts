import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import type { Answers } from '../answer-query.ts';
import { asFailure, ask, type Asked, type Failure } from './ask.ts';

export const OverviewContext = createContext<Answers['overview'] | null>(null);

export function useOverview(): Answers['overview'] {
  const overview = useContext(OverviewContext);
  if (!overview) throw new Error('a page was drawn before the overview had come');
  return overview;
}

/** The version to show when none is named. Undefined if the project has none. */
export function useUsualVersion(): string | undefined {
  const { working, branches } = useOverview();
  return (working.version ?? branches[0]?.heads[0])?.name;
}

/** Changes with the project, unless the revision is a version's name and so cannot move. */
export function useMarkFor(revision: string): string {
  const { mark } = useOverview();
  return /:\d+$/.test(revision) ? '' : mark;
}

export interface Pending<T> {
  answer?: T;
  failure?: Failure;
  busy: boolean;
}

/** Asks again whenever `mark` changes, and keeps the old answer meanwhile. */
export function useAnswer<Name extends keyof Answers>(
  name: Name,
  asked: Asked,
  mark: string,
): Pending<Answers[Name]> {
  const key = JSON.stringify([name, asked]);
  type Got = Omit<Pending<Answers[Name]>, 'busy'> & { key: string; mark: string };
  const [got, setGot] = useState<Got>();
  useEffect(() => {
    const stale = new AbortController();
    ask(name, asked, stale.signal).then(
      (answer) => stale.signal.aborted || setGot({ key, mark, answer }),
      (error: unknown) => stale.signal.aborted || setGot({ key, mark, failure: asFailure(error) }),
    );
    return () => stale.abort();
  }, [key, mark]);
  return got?.key === key ? { ...got, busy: got.mark !== mark } : { busy: true };
}
