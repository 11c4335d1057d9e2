import { useEffect, useState } from 'preact/hooks';
import type { Answers } from '../answer-query.ts';
import { asFailure, askOnce, type Failure } from './ask.ts';

const PULSE_MS = 1500;

export interface LiveProject {
  pulse?: Answers['pulse'];
  overview?: Answers['overview'];
  failure?: Failure;
}

/** Follows the project while the page can be seen. A hidden page leaves the store alone. */
export function useLiveProject(): LiveProject {
  const [live, setLive] = useState<LiveProject>({});
  useEffect(() => {
    void (async () => {
      let known: LiveProject = {};
      for (;;) {
        known = await refreshed(known);
        setLive(known);
        await new Promise((resolve) => setTimeout(resolve, PULSE_MS));
        if (document.hidden) await shownAgain();
      }
    })();
  }, []);
  return live;
}

async function refreshed(known: LiveProject): Promise<LiveProject> {
  try {
    const pulse = await askOnce('pulse', {});
    const isCurrent = pulse.mark === known.overview?.mark;
    return { pulse, overview: isCurrent ? known.overview : await askOnce('overview', {}) };
  } catch (error) {
    return { ...known, failure: asFailure(error) };
  }
}

function shownAgain(): Promise<unknown> {
  return new Promise((resolve) =>
    document.addEventListener('visibilitychange', resolve, { once: true }),
  );
}
