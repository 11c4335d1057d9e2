import { useMemo, useState } from 'preact/hooks';
import { formatSize } from '../../system/amounts.ts';
import { count } from '../../system/phrases.ts';
import type { Comparison, FileChange } from '../../operations/browse/compare-files.ts';
import { asFailure, type Failure } from './ask.ts';
import { FIRST_LINES, Tokens } from './code.tsx';
import { diffRows } from './diff-rows.ts';
import { highlight } from './highlight.ts';
import { Problem, useFirst } from './parts.tsx';
import type { PathAtRevision } from './path-heading.tsx';
import { pathAddress } from './routes.ts';
import { visible } from './wording.ts';

/** Where the two sides of a diff come from. */
export interface Sides {
  /** The changes at one path, compared whatever their size. */
  load(path: string): Promise<FileChange[]>;
  picture(side: 'before' | 'after', path: string, content: string): string;
  /** Where the file can be seen whole, if any version has it. */
  place(file: FileChange): PathAtRevision | undefined;
}

interface Props {
  file: FileChange & { missing?: boolean };
  sides: Sides;
}

export function FileDiff({ file, sides }: Props) {
  const { path, from, state, before, after } = file;
  const [comparison, setComparison] = useState(file.comparison);
  const [failure, setFailure] = useState<Failure>();
  const load = () =>
    sides.load(path).then(
      (files) => setComparison(files.find((one) => one.state === state)?.comparison ?? null),
      (error: unknown) => setFailure(asFailure(error)),
    );
  const place = sides.place(file);
  const notes = [
    ...(before && after && before.kind !== after.kind
      ? [`Kind: ${before.kind} → ${after.kind}`]
      : []),
    ...(comparison?.form === 'text' ? comparison.notes : []),
  ];
  return (
    <details class="card file-diff" open>
      <summary data-row>
        <span class={`state ${state}`}>{file.missing ? 'missing' : state}</span>
        <span class="path">{visible(state === 'renamed' ? `${from} → ${path}` : path)}</span>
        {comparison && <Tally comparisons={[comparison]} />}
      </summary>
      {place && (
        <span class="actions">
          <a href={pathAddress('files', place.rev, place.path)}>View</a>
          <a href={pathAddress('history', place.rev, place.path)}>History</a>
        </span>
      )}
      {notes.length > 0 && <p class="note">{notes.join(' · ')}</p>}
      {failure && <Problem failure={failure} />}
      {comparison && <Pictures {...{ file, sides, comparison }} />}
      {comparison ? (
        <Difference {...{ file, comparison }} />
      ) : (
        <p class="more">
          <button onClick={() => void load()}>Show the changes</button>
        </p>
      )}
    </details>
  );
}

export function Tally({ comparisons }: { comparisons: Comparison[] }) {
  const hunks = comparisons.flatMap((one) => (one.form === 'text' ? one.hunks : []));
  const added = hunks.reduce((sum, { bStart, bEnd }) => sum + bEnd - bStart, 0);
  const removed = hunks.reduce((sum, { aStart, aEnd }) => sum + aEnd - aStart, 0);
  return (
    <span class="tally">
      {added > 0 && <span class="added">+{added}</span>}
      {removed > 0 && <span class="removed">−{removed}</span>}
    </span>
  );
}

function Pictures({ file, sides, comparison }: Props & { comparison: Comparison }) {
  const pictures = (['before', 'after'] as const).flatMap((side) => {
    const shown = file[side];
    if (!shown || !(shown.svg || comparison.form === 'picture')) return [];
    const [look, caption] = side === 'before' ? ['removed', 'Before'] : ['added', 'After'];
    const path = (side === 'before' && file.from) || file.path;
    return (
      <figure>
        <img class={look} alt={caption} src={sides.picture(side, path, shown.content)} />
        <figcaption>
          {caption}, {formatSize(shown.size)}
        </figcaption>
      </figure>
    );
  });
  return (
    pictures.length > 0 && comparison.form !== 'same' && <div class="pictures">{pictures}</div>
  );
}

function Difference({ file, comparison }: { file: FileChange; comparison: Comparison }) {
  const { before, after } = file;
  const sizes = [before, after].flatMap((side) => (side ? formatSize(side.size) : [])).join(' → ');
  switch (comparison.form) {
    case 'text':
      if (comparison.before.length + comparison.after.length > 0)
        return <TextDiff file={file} comparison={comparison} />;
      return <p class="note">The file is empty.</p>;
    case 'same':
      return <p class="note">The content is the same.</p>;
    case 'binary':
      return <p class="note">Binary file, {sizes}.</p>;
    case 'large':
      return <p class="note">Too large to compare here, {sizes}.</p>;
    case 'picture':
      return null;
  }
}

function TextDiff(props: { file: FileChange; comparison: Comparison & { form: 'text' } }) {
  const { file, comparison } = props;
  const [unfolded, setUnfolded] = useState<number[]>([]);
  const [before, after] = useMemo(
    () => [
      highlight(file.from ?? file.path, comparison.before),
      highlight(file.path, comparison.after),
    ],
    [comparison],
  );
  const all = useMemo(() => diffRows(before, after, comparison.hunks, unfolded), [after, unfolded]);
  const [rows, more] = useFirst(all, FIRST_LINES / 4);
  const number = (at: number | undefined) => (
    <span class="number">{at !== undefined && at + 1}</span>
  );
  return (
    <div class="code">
      {rows.map((row) =>
        row.kind === 'gap' ? (
          <button class="gap" onClick={() => setUnfolded([...unfolded, row.gap])}>
            Show {count(row.lines, 'unchanged line')}
          </button>
        ) : (
          <div class={`line ${row.kind}`}>
            {number(row.a)}
            {number(row.b)}
            <span class="sign">{{ same: '', added: '+', removed: '−' }[row.kind]}</span>
            <Tokens tokens={row.tokens} />
          </div>
        ),
      )}
      {more}
    </div>
  );
}
