import type { ComponentChildren } from 'preact';
import { count } from '../../system/phrases.ts';
import type { Answers } from '../answer-query.ts';
import { ChangedFiles, versionSides } from './changed-files.tsx';
import { Form, RevisionField } from './form.tsx';
import { useLabels } from './labels.tsx';
import { Page, Problem, useFirst, VersionLink, Waiting } from './parts.tsx';
import { compareAddress, timelineAddress } from './routes.ts';
import { useAnswer, useOverview, useUsualVersion } from './use-answer.ts';
import { VersionRow } from './version-row.tsx';
import { visible } from './wording.ts';

interface Props {
  from: string;
  to: string;
  sinceParting: boolean;
}

export function ComparePage({ from, to, sinceParting }: Props) {
  const usual = useUsualVersion() ?? '';
  const chosen = from !== '' && to !== '';
  return (
    <Page title={chosen ? `From ${from} to ${to}` : 'Compare'}>
      <h1>Compare</h1>
      <Form address={(field) => compareAddress(field('from').trim(), field('to').trim())}>
        <RevisionField label="From" name="from" value={from} />
        <RevisionField label="To" name="to" value={to || usual} />
        <button>Compare</button>
        {chosen && <a href={compareAddress(to, from, sinceParting)}>Swap</a>}
      </Form>
      {chosen ? (
        <Comparison {...{ from, to, sinceParting }} />
      ) : (
        <p class="card empty">Name two versions, tags or branches to see how they differ.</p>
      )}
    </Page>
  );
}

function Comparison({ from, to, sinceParting }: Props) {
  const { answer, failure } = useAnswer('divergence', { from, to }, useOverview().mark);
  if (failure) return <Problem failure={failure} />;
  if (!answer) return <Waiting />;
  const { common } = answer;
  const base = sinceParting && common ? common : answer.from.version;
  const haveParted = answer.from.count > 0 && answer.to.count > 0;
  return (
    <>
      {!common && <p>They have no history in common.</p>}
      {common && haveParted && (
        <p>
          They parted at <VersionLink name={common.name} />.
        </p>
      )}
      <OnlyIn name={to} side={answer.to} />
      <OnlyIn name={from} side={answer.from} />
      <Files rev={answer.to.version.id} against={base.id}>
        {common && answer.from.count > 0 && (
          <a href={compareAddress(from, to, !sinceParting)}>
            {sinceParting ? 'Show every difference' : `Show only what ${visible(to)} changed`}
          </a>
        )}
      </Files>
    </>
  );
}

function OnlyIn({ name, side }: { name: string; side: Answers['divergence']['to'] }) {
  const labels = useLabels();
  const [shown, more] = useFirst(side.newest, 5, side.count);
  if (side.count === 0) return null;
  return (
    <>
      <div class="heading">
        <h2>
          {count(side.count, 'version')} only in {visible(name)}
        </h2>
        <a class="aside" href={timelineAddress(side.version.name)}>
          History of {visible(name)}
        </a>
      </div>
      <ol class="card rows">
        {shown.map((version) => (
          <VersionRow version={version} labels={labels.get(version.id)} />
        ))}
      </ol>
      {more}
    </>
  );
}

function Files(props: { rev: string; against: string; children: ComponentChildren }) {
  const { rev, against, children } = props;
  const { answer, failure } = useAnswer('changes', { rev, against }, '');
  if (failure) return <Problem failure={failure} />;
  if (!answer) return <Waiting />;
  const { version, base, files } = answer;
  return (
    <ChangedFiles files={files} since={base?.name} sides={versionSides(version.name, base?.name)}>
      {children}
    </ChangedFiles>
  );
}
