import { PastError } from '../system/past-error.ts';
import { changes } from '../operations/browse/changes.ts';
import { divergence } from '../operations/browse/divergence.ts';
import { annotation, download, entry, picture } from '../operations/browse/entry.ts';
import { overview } from '../operations/browse/overview.ts';
import { pathHistory } from '../operations/browse/path-history.ts';
import { people } from '../operations/browse/people.ts';
import { pulse } from '../operations/browse/pulse.ts';
import { searchFiles, searchPaths, searchVersions } from '../operations/browse/search.ts';
import { startsOf, timeline } from '../operations/browse/timeline.ts';
import { uncommitted, uncommittedPicture } from '../operations/browse/uncommitted.ts';
import { openView, type View } from '../operations/browse/view.ts';
import { listHosts } from '../operations/hosts/host.ts';
import type { Session } from '../session/session.ts';

const MOST_ROWS = 1000;

const text = (asked: URLSearchParams, name: string) => asked.get(name) ?? '';
const place = (asked: URLSearchParams) => [text(asked, 'rev'), text(asked, 'path')] as const;
const search = (asked: URLSearchParams) =>
  [text(asked, 'text'), text(asked, 'rev'), asked.getAll('resume')] as const;

/** A query that reads history, drafts included. */
const viewing =
  <T>(query: (view: View, asked: URLSearchParams) => T | Promise<T>) =>
  async (session: Session, asked: URLSearchParams) =>
    query(await openView(session), asked);

/** All that the page can ask. None of it changes anything. */
const QUERIES = {
  pulse,
  overview,
  people,
  hosts: (session) => listHosts(session),
  starts: viewing((view, asked) => startsOf(view, text(asked, 'rev'))),
  timeline: viewing((view, asked) => {
    const limit = Math.min(Number(asked.get('limit')) || 1, MOST_ROWS);
    const order = asked.get('order') === 'recent' ? 'recent' : 'causal';
    return timeline(view, asked.getAll('start'), limit, order);
  }),
  changes: viewing((view, asked) =>
    changes(view, text(asked, 'rev'), {
      against: asked.get('against') ?? undefined,
      path: asked.get('path') ?? undefined,
    }),
  ),
  divergence: viewing((view, asked) => divergence(view, text(asked, 'from'), text(asked, 'to'))),
  entry: viewing((view, asked) => entry(view, ...place(asked))),
  annotation: viewing((view, asked) => annotation(view, ...place(asked))),
  download: viewing((view, asked) => download(view, ...place(asked))),
  picture: viewing((view, asked) => picture(view, ...place(asked))),
  history: viewing((view, asked) => pathHistory(view, ...place(asked), asked.getAll('resume'))),
  'search-versions': viewing((view, asked) =>
    searchVersions(view, text(asked, 'text'), asked.getAll('resume')),
  ),
  'search-paths': viewing((view, asked) => searchPaths(view, ...search(asked))),
  'search-files': viewing((view, asked) => searchFiles(view, ...search(asked))),
  uncommitted: (session, asked) => uncommitted(session, asked.get('path') ?? undefined),
  'uncommitted-picture': (session, asked) =>
    uncommittedPicture(
      session,
      asked.get('side') === 'before' ? 'before' : 'after',
      text(asked, 'path'),
    ),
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
