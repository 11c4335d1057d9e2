import type { Answers } from '../answer-query.ts';
import { ask } from './ask.ts';
import { useLabels } from './labels.tsx';
import { Page, Unanswered } from './parts.tsx';
import { PathHeading, type PathAtRevision } from './path-heading.tsx';
import { pathAddress } from './routes.ts';
import { useAnswer, useMarkFor } from './use-answer.ts';
import { useStretches } from './use-stretches.tsx';
import { VersionRow } from './version-row.tsx';
import { visible } from './wording.ts';

const FIRST_FOUND = 100;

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
  const labels = useLabels();
  const stretchOf = ({ revisions, next }: Answers['history']) => ({ found: revisions, next });
  const { found, ending } = useStretches(
    async (resume, signal) =>
      stretchOf(await ask('history', { rev: first.version.id, path, resume }, signal)),
    { enough: FIRST_FOUND, more: 'Show older changes', first: stretchOf(first) },
  );
  return (
    <>
      <ol class="card rows">
        {found.map((revision) => (
          <VersionRow version={revision} labels={labels.get(revision.id)}>
            {revision.path !== path && <span class="author">as {visible(revision.path)}</span>}
            <a href={pathAddress('files', revision.name, revision.path)}>View</a>
          </VersionRow>
        ))}
      </ol>
      {ending}
    </>
  );
}
