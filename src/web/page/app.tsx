import { useMemo } from 'preact/hooks';
import type { Answers } from '../answer-query.ts';
import { AnnotatePage } from './annotate-page.tsx';
import { Failure } from './ask.ts';
import { BranchesPage } from './branches-page.tsx';
import { ComparePage } from './compare-page.tsx';
import { FilesPage } from './files-page.tsx';
import { Header } from './header.tsx';
import { HistoryPage } from './history-page.tsx';
import { HostsPage } from './hosts-page.tsx';
import { MembersPage } from './members-page.tsx';
import { useAddress } from './navigation.ts';
import { Problem, Unanswered } from './parts.tsx';
import { type Route, routeOf } from './routes.ts';
import { SearchPage } from './search-page.tsx';
import { TimelinePage } from './timeline-page.tsx';
import { UncommittedPage } from './uncommitted-page.tsx';
import { OverviewContext } from './use-answer.ts';
import { useLiveProject } from './use-live-project.ts';
import { VersionPage } from './version-page.tsx';

export function App() {
  const route = routeOf(useAddress());
  const { pulse, overview, failure } = useLiveProject();
  const key = JSON.stringify(route);
  // A pulse that brings nothing new must not redraw a page of thousands of lines.
  const content = useMemo(
    () => pulse && <Content {...{ route, pulse }} key={key} />,
    [key, route.page === 'hosts' ? pulse : pulse?.mark],
  );
  if (!pulse || !overview) {
    return (
      <main>
        <Unanswered failure={failure} />
      </main>
    );
  }
  return (
    <OverviewContext.Provider value={overview}>
      <Header {...{ route, pulse }} stopped={failure !== undefined} />
      <main tabIndex={-1}>
        {failure && <Problem failure={failure} />}
        {content}
      </main>
    </OverviewContext.Provider>
  );
}

function Content({ route, pulse }: { route: Route; pulse: Answers['pulse'] }) {
  switch (route.page) {
    case 'timeline':
      return <TimelinePage />;
    case 'version':
      return <VersionPage {...route} />;
    case 'files':
      return <FilesPage {...route} />;
    case 'history':
      return route.path ? <HistoryPage {...route} /> : <TimelinePage from={route.rev} />;
    case 'annotate':
      return <AnnotatePage {...route} />;
    case 'compare':
      return <ComparePage {...route} />;
    case 'search':
      return <SearchPage {...route} />;
    case 'uncommitted':
      return <UncommittedPage />;
    case 'branches':
      return <BranchesPage />;
    case 'members':
      return <MembersPage />;
    case 'hosts':
      return <HostsPage pulse={pulse} />;
    case 'unknown':
      return (
        <Unanswered
          failure={new Failure('there is no page at this address', 'choose one from the bar above')}
        />
      );
  }
}
