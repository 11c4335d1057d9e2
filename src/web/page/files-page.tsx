import { baseName } from '../../core/paths.ts';
import { formatSize } from '../../system/amounts.ts';
import { count, shellWord } from '../../system/phrases.ts';
import type { Answers } from '../answer-query.ts';
import { queryUrl } from './ask.ts';
import { Code } from './code.tsx';
import { isMarkdown, Markdown, type Place } from './markdown.tsx';
import { useAddress } from './navigation.ts';
import { Commands, Page, Unanswered, useFirst } from './parts.tsx';
import { PathHeading, type PathAtRevision } from './path-heading.tsx';
import { pathAddress } from './routes.ts';
import { useAnswer, useOverview } from './use-answer.ts';
import { visible } from './wording.ts';

type Entry = Answers['entry'];

export function FilesPage({ rev, path }: PathAtRevision) {
  const { answer, failure } = useAnswer('entry', { rev, path }, useOverview().mark);
  if (!answer) return <Unanswered failure={failure} />;
  const { version, file, entries } = answer;
  const readme = entries.find(
    ({ name, kind }) => kind === 'file' && /^readme\./i.test(name) && isMarkdown(name),
  );
  return (
    <Page title={`${path || 'Files'} in ${rev}`}>
      <PathHeading view="files" {...{ rev, path, version }} isDirectory={!file} />
      {file ? (
        <File {...{ file, rev, path }} version={version.name} />
      ) : (
        <>
          <Listing {...{ entries, rev }} />
          {readme && <Readme key={version.id} rev={rev} version={version.id} path={readme.path} />}
        </>
      )}
    </Page>
  );
}

function Lock({ holder }: { holder: string | null }) {
  return holder ? <span class="label lock">locked by {holder}</span> : null;
}

const ICONS = {
  directory: 'M1.5 3h4.5l1.5 2h7v8.5h-13z',
  file: 'M3.5 1.5h6l3 3v10h-9zM9.5 1.5v3h3',
};

function Listing({ entries, rev }: { entries: Entry['entries']; rev: string }) {
  const rank = ({ kind }: { kind: string }) => (kind === 'directory' ? 0 : 1);
  const [shown, more] = useFirst(
    entries.toSorted((a, b) => rank(a) - rank(b)),
    1000,
  );
  if (entries.length === 0) return <p class="card empty">This directory is empty.</p>;
  return (
    <>
      <ul class="card rows">
        {shown.map(({ name, path, kind, size, lockedBy }) => (
          <li>
            <svg class={`icon ${kind}`} width={16} height={16} role="img" aria-label={kind}>
              <path d={kind === 'directory' ? ICONS.directory : ICONS.file} />
            </svg>
            <a class="subject" href={pathAddress('files', rev, path)} data-row>
              {visible(name)}
            </a>
            {kind !== 'directory' && kind !== 'file' && <span class="label">{kind}</span>}
            <Lock holder={lockedBy} />
            <span class="byline">
              {kind === 'directory' ? count(size, 'item') : formatSize(size)}
            </span>
          </li>
        ))}
      </ul>
      {more}
    </>
  );
}

function Readme(place: Place) {
  const { file } = useAnswer('entry', { rev: place.version, path: place.path }, '').answer ?? {};
  if (file?.form !== 'text') return null;
  return (
    <section class="card">
      <div class="bar">
        <a href={pathAddress('files', place.rev, place.path)}>{visible(baseName(place.path))}</a>
      </div>
      <Markdown lines={file.lines} {...place} />
    </section>
  );
}

function File({ file, ...place }: Place & { file: NonNullable<Entry['file']> }) {
  const { version: rev, path } = place;
  const canRender =
    file.form === 'text' && file.kind !== 'symlink' && file.lines.length > 0 && isMarkdown(path);
  const wantsSource = /^#(source$|L\d)/.test(useAddress().hash);
  const Text = canRender && !wantsSource ? Markdown : Code;
  const facts = [
    ...(file.kind === 'file' ? [] : [file.kind]),
    ...(file.form === 'text' ? [count(file.lines.length, 'line')] : []),
    formatSize(file.size),
  ];
  return (
    <section class="card">
      <div class="bar">
        <span class="quiet">{facts.join(' · ')}</span>
        <Lock holder={file.lockedBy} />
        <span class="aside spaced">
          {canRender && (
            <a href={wantsSource ? '#rendered' : '#source'} data-key="r">
              {wantsSource ? 'Rendered' : 'Source'}
            </a>
          )}
          {file.downloadable && (
            <a href={queryUrl('download', { rev, path })} download>
              Download
            </a>
          )}
        </span>
      </div>
      {(file.form === 'picture' || file.svg) && (
        <div class="pictures">
          <img alt={visible(path)} src={queryUrl('picture', { rev, path })} />
        </div>
      )}
      {file.form === 'text' && <Text lines={file.lines} {...place} />}
      {(file.form === 'binary' || file.form === 'large') && (
        <div class="empty">
          <p>This file is {file.form === 'large' ? 'too large to show here' : 'not text'}.</p>
          <Commands lines={[visible(`past cat -r ${rev} ${shellWord(path)}`)]} />
        </div>
      )}
    </section>
  );
}
