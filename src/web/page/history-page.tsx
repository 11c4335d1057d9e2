import { useEffect, useState } from 'preact/hooks';
import type { Answers } from '../answer-query.ts';
import { asFailure, ask, type Failure } from './ask.ts';
import { Labels, useLabels } from './labels.tsx';
import { Page, Problem, Time, Unanswered } from './parts.tsx';
import { PathHeading, type PathAtRevision } from './path-heading.tsx';
import { pathAddress, versionAddress } from './routes.ts';
import { useAnswer, useMarkFor } from './use-answer.ts';
import { visible } from './wording.ts';

const STEP = 100;

export function HistoryPage({ rev, path }: PathAtRevision) {
  const { answer, failure } = useAnswer('history', { rev, path }, useMarkFor(rev));
  if (!answer) return <Unanswered failure={failure} />;
  const { version, isDirectory } = answer;
  return (
    <Page title={`History of ${path} in ${rev}`}>
      <PathHeading view="history" {...{ rev, path, version, isDirectory }} />
      <Revisions key={version.id} first={answer} path={path} />
    </Page>
  );
}

function Revisions({ first, path }: { first: Answers['history']; path: string }) {
  const [{ revisions, next }, setFound] = useState(first);
  const [wanted, setWanted] = useState(STEP);
  const [failure, setFailure] = useState<Failure>();
  const labels = useLabels();
  const searching = next.length > 0 && revisions.length < wanted && !failure;
  useEffect(() => {
    const left = new AbortController();
    if (searching) {
      ask('history', { rev: first.version.id, path, resume: next }, left.signal).then(
        (older) => setFound({ ...older, revisions: [...revisions, ...older.revisions] }),
        (error: unknown) => left.signal.aborted || setFailure(asFailure(error)),
      );
    }
    return () => left.abort();
  }, [next, searching]);

  return (
    <>
      <ol class="card rows">
        {revisions.map((revision) => (
          <li class="summary">
            <a class="subject" href={versionAddress(revision.name)} data-row>
              {visible(revision.subject) || '(no message)'}
            </a>
            <Labels labels={labels.get(revision.id)} />
            <span class="byline">
              {revision.path !== path && <span class="author">as {visible(revision.path)}</span>}
              <a href={pathAddress('files', revision.name, revision.path)}>View</a>
              <span class="name">{revision.name}</span>
              <Time iso={revision.time} />
            </span>
          </li>
        ))}
      </ol>
      {failure && <Problem failure={failure} />}
      {searching && <p class="more quiet">Searching older versions…</p>}
      {!searching && !failure && next.length > 0 && (
        <p class="more">
          <button onClick={() => setWanted(revisions.length + STEP)}>Show older changes</button>
        </p>
      )}
    </>
  );
}
