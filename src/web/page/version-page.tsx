import type { Answers } from '../answer-query.ts';
import { ChangedFiles, versionSides } from './changed-files.tsx';
import { Forks } from './forks.tsx';
import { Labels, useLabels } from './labels.tsx';
import { Page, Unanswered, VersionLink } from './parts.tsx';
import { compareAddress, pathAddress, timelineAddress, versionAddress } from './routes.ts';
import { useAnswer, useOverview } from './use-answer.ts';
import { exactly, visible } from './wording.ts';

export function VersionPage({ rev, against }: { rev: string; against: string | undefined }) {
  const { answer, failure } = useAnswer('changes', { rev, against }, useOverview().mark);
  const labels = useLabels();
  if (!answer) return <Unanswered failure={failure} />;

  const { version, parent, supersedes } = answer;
  const [subject = '', ...body] = visible(version.message).split('\n');
  return (
    <Page title={`${version.name} ${subject}`}>
      <Forks head={version.id} />
      <section class="card version">
        <div class="heading">
          <h1>{subject || '(no message)'}</h1>
          <span class="buttons">
            <a href={pathAddress('files', version.name)} data-key="f">
              Files
            </a>
            <a href={timelineAddress(version.name)} data-key="h">
              History
            </a>
            <a href={compareAddress(answer.base?.name ?? '', version.name)} data-key="c">
              Compare
            </a>
          </span>
        </div>
        {body.length > 0 && <p class="message">{body.join('\n').replace(/^\n+/, '').trimEnd()}</p>}
        <dl>
          <dt>Version</dt>
          <dd class="spaced">
            <VersionLink name={version.name} />
            <Labels version={version} labels={labels.get(version.id)} />
          </dd>
          <dt>Author</dt>
          <dd>
            {visible(version.author)} <span class="quiet">{exactly(version.time)}</span>
          </dd>
          {version.branch && <dt>Branch</dt>}
          {version.branch && (
            <dd>
              <a href={timelineAddress(version.branch)}>{visible(version.branch)}</a>
            </dd>
          )}
          <dt>Parent</dt>
          <dd>{parent ? <VersionLink name={parent.name} hotkey="p" /> : 'none'}</dd>
          {supersedes.length > 0 && <dt>Supersedes</dt>}
          {supersedes.length > 0 && (
            <dd class="spaced">
              {supersedes.map(({ name }) => (
                <VersionLink name={name} />
              ))}
            </dd>
          )}
          <dt>Id</dt>
          <dd class="id">{version.id}</dd>
        </dl>
      </section>
      <Changes key={`${version.id} ${answer.base?.id}`} {...answer} />
    </Page>
  );
}

function Changes({ version, parent, supersedes, base, files }: Answers['changes']) {
  const others = [parent ?? [], supersedes].flat().filter(({ id }) => id !== base?.id);
  return (
    <ChangedFiles files={files} since={base?.name} sides={versionSides(version.name, base?.name)}>
      {others.map(({ name, id }) => (
        <a href={versionAddress(version.name, id === parent?.id ? undefined : name)}>
          Compare with {name}
        </a>
      ))}
    </ChangedFiles>
  );
}
