import { useEffect, useRef } from 'preact/hooks';
import type { Excerpt } from '../../operations/browse/excerpt.ts';
import { count } from '../../system/phrases.ts';
import { ask } from './ask.ts';
import { Form, RevisionField } from './form.tsx';
import { useLabels } from './labels.tsx';
import { Page } from './parts.tsx';
import { pathAddress, searchAddress } from './routes.ts';
import { useUsualVersion } from './use-answer.ts';
import { useStretches } from './use-stretches.tsx';
import { VersionRow } from './version-row.tsx';
import { visible } from './wording.ts';

const FIRST_FOUND = 10;

interface Props {
  text: string;
  rev: string;
}

export function SearchPage({ text, rev: named }: Props) {
  const usual = useUsualVersion();
  const rev = named || usual;
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => void (text === '' && input.current?.focus()), []);
  return (
    <Page title={text ? `Search for ${text}` : 'Search'}>
      <h1>Search</h1>
      <Form address={(field) => searchAddress(field('q'), field('rev').trim())}>
        <label class="wide">
          For
          <input
            name="q"
            type="search"
            ref={input}
            defaultValue={text}
            required
            spellcheck={false}
          />
        </label>
        <RevisionField label="In the files of" name="rev" value={named} usual={usual ?? ''} />
        <button>Search</button>
      </Form>
      {text === '' ? (
        <p class="card empty">Search messages, authors, paths and the text in files.</p>
      ) : (
        <>
          <Versions text={text} />
          {rev && <Paths key={`paths ${rev}`} {...{ text, rev }} />}
          {rev && <Files key={`files ${rev}`} {...{ text, rev }} />}
        </>
      )}
    </Page>
  );
}

function Marked({ before, match, after }: Excerpt) {
  return (
    <>
      {visible(before)}
      <mark>{visible(match)}</mark>
      {visible(after)}
    </>
  );
}

function Versions({ text }: Pick<Props, 'text'>) {
  const labels = useLabels();
  const { found, finished, ending } = useStretches(
    (resume, signal) => ask('search-versions', { text, resume }, signal),
    { enough: FIRST_FOUND, more: 'Show older versions' },
  );
  return (
    <>
      <h2>Messages and authors</h2>
      <ol class="card rows">
        {found.map((version) => {
          const { before, match, after } = version.excerpt;
          const [whole, marked] = [before + match + after, <Marked {...version.excerpt} />];
          const subject =
            whole === version.author ? undefined : whole === version.subject ? (
              marked
            ) : (
              <>
                {visible(version.subject)} <span class="quiet">· {marked}</span>
              </>
            );
          return (
            <VersionRow {...{ version, subject }} labels={labels.get(version.id)}>
              <span class="author">{subject ? visible(version.author) : marked}</span>
            </VersionRow>
          );
        })}
      </ol>
      {finished && found.length === 0 && <p class="quiet">No message or author matches.</p>}
      {ending}
    </>
  );
}

function Paths({ text, rev }: Props) {
  const { found, finished, ending } = useStretches(
    (resume, signal) => ask('search-paths', { text, rev, resume }, signal),
    { enough: FIRST_FOUND, more: 'Show more paths' },
  );
  return (
    <>
      <h2>Paths in {visible(rev)}</h2>
      <ul class="card rows">
        {found.map(({ path, excerpt }) => (
          <li>
            <a class="subject" href={pathAddress('files', rev, path)} data-row>
              <Marked {...excerpt} />
            </a>
          </li>
        ))}
      </ul>
      {finished && found.length === 0 && <p class="quiet">No path matches.</p>}
      {ending}
    </>
  );
}

function Files({ text, rev }: Props) {
  const { found, finished, ending } = useStretches(
    (resume, signal) => ask('search-files', { text, rev, resume }, signal),
    { enough: FIRST_FOUND, more: 'Show more files' },
  );
  return (
    <>
      <h2>Text in {visible(rev)}</h2>
      {found.map(({ path, lines, count: all }) => (
        <div class="card">
          <div class="bar">
            <a class="path" href={pathAddress('files', rev, path)}>
              {visible(path)}
            </a>
            <span class="quiet aside">
              {all > lines.length && `${lines.length} of `}
              {count(all, 'line')}
            </span>
          </div>
          <div class="code">
            {lines.map(({ number, ...excerpt }) => (
              <a class="line" href={`${pathAddress('files', rev, path)}#L${number}`} data-row>
                <span class="number">{number}</span>
                <code>
                  <Marked {...excerpt} />
                </code>
              </a>
            ))}
          </div>
        </div>
      ))}
      {finished && found.length === 0 && <p class="quiet">No text file of up to 2 MiB matches.</p>}
      {ending}
    </>
  );
}
