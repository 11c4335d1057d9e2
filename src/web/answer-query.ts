import { PastError } from '../system/past-error.ts';
import { changes } from '../operations/browse/changes.ts';
import { annotation, download, entry } from '../operations/browse/entry.ts';
import { overview } from '../operations/browse/overview.ts';
import { pathHistory } from '../operations/browse/path-history.ts';
import { people } from '../operations/browse/people.ts';
import { pulse } from '../operations/browse/pulse.ts';
import { startsOf, timeline } from '../operations/browse/timeline.ts';
import { listHosts } from '../operations/hosts/host.ts';
import type { Session } from '../session/session.ts';

const MOST_ROWS = 1000;

const place = (asked: URLSearchParams) =>
  [asked.get('rev') ?? '', asked.get('path') ?? ''] as const;

/** All that the page can ask. None of it changes anything. */
const QUERIES = {
  pulse,
  overview,
  people,
  hosts: (session) => listHosts(session),
  starts: (session, asked) => startsOf(session, asked.get('rev') ?? ''),
  timeline: (session, asked) =>
    timeline(session, asked.getAll('start'), Math.min(Number(asked.get('limit')) || 1, MOST_ROWS)),
  changes: (session, asked) =>
    changes(session, asked.get('rev') ?? '', {
      against: asked.get('against') ?? undefined,
      path: asked.get('path') ?? undefined,
    }),
  entry: (session, asked) => entry(session, ...place(asked)),
  annotation: (session, asked) => annotation(session, ...place(asked)),
  download: (session, asked) => download(session, ...place(asked)),
  history: (session, asked) => pathHistory(session, ...place(asked), asked.getAll('resume')),
} satisfies Record<string, (session: Session, asked: URLSearchParams) => unknown>;

export type Answers = {
  [Name in keyof typeof QUERIES]: Awaited<ReturnType<(typeof QUERIES)[Name]>>;
};

/** Runs wherever the store is. A query is a name, then `?` and its parameters as in a URL. */
export function answerQuery(session: Session, query: string): unknown {
  const [name = ''] = query.split('?', 1);
  if (!Object.hasOwn(QUERIES, name)) {
    throw new PastError('usage', 'unknown-query', `there is no query '${name}'`, 'reload the page');
  }
  return QUERIES[name as keyof Answers](session, new URLSearchParams(query.slice(name.length)));
}
