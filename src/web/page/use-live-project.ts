import { useEffect, useState } from 'preact/hooks';
import type { Answers } from '../answer-query.ts';
import { asFailure, askOnce, type Failure } from './ask.ts';
import { pause } from './pause.ts';

const PULSE_MS = 1500;

export interface LiveProject {
  pulse?: Answers['pulse'];
  overview?: Answers['overview'];
  failure?: Failure;
}

/** Follows the project while the page can be seen. */
export function useLiveProject(): LiveProject {
  const [live, setLive] = useState<LiveProject>({});
  useEffect(() => {
    void (async () => {
      let known: LiveProject = {};
      for (;;) {
        known = await refreshed(known);
        setLive(known);
        await pause(PULSE_MS);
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
