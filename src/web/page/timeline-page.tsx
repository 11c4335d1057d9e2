import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { count, namesAuthor } from '../../system/phrases.ts';
import { Forks } from './forks.tsx';
import { GraphCell, graphScale, ROW_HEIGHT } from './graph-cell.tsx';
import { type Label, Labels, useLabels } from './labels.tsx';
import type { Row } from './lanes.ts';
import { Page, Problem, Prose, Time, Unanswered } from './parts.tsx';
import { versionAddress } from './routes.ts';
import { useTimeline } from './use-timeline.ts';
import { visible } from './wording.ts';

/** Rows that are drawn beyond each edge of the window. */
const SPARE = 20;

export function TimelinePage({ from }: { from?: string }) {
  const { list, first, last } = useRowsInView();
  const { pager, failure, hasNews } = useTimeline(from, first, last);
  const labels = useLabels();
  if (!pager) return <Unanswered failure={failure} />;

  const { rows, width } = pager.lanes;
  const [start, scale] = [Math.max(0, first - SPARE), graphScale(width)];
  return (
    <Page title={from ? `History of ${from}` : 'Timeline'}>
      <Forks />
      <div class="heading">
        <h1>{from ? `History of ${visible(from)}` : 'Timeline'}</h1>
        {from && <a href="/">Show everything</a>}
        <Legend />
      </div>
      {rows.length === 0 ? (
        <p class="card empty">
          <Prose text="No versions yet. Make the first with `past commit -A -m TEXT`." />
        </p>
      ) : (
        <ol
          class="card timeline"
          ref={list}
          style={{
            height: `${rows.length * ROW_HEIGHT}px`,
            '--skipped': `${start * ROW_HEIGHT}px`,
          }}
        >
          {rows.slice(start, last + SPARE).map((row) => (
            <TimelineRow
              key={row.version.id}
              {...{ row, scale }}
              labels={labels.get(row.version.id)}
            />
          ))}
        </ol>
      )}
      {failure && <Problem failure={failure} />}
      {!failure && rows.length > 0 && (
        <p class="more quiet">
          {pager.finished ? `${count(rows.length, 'version')} in all` : 'Loading older versions…'}
        </p>
      )}
      {hasNews && (
        <button class="news" onClick={() => scrollTo(0, 0)}>
          New versions have arrived ↑
        </button>
      )}
    </Page>
  );
}

/** Only the rows near the window are in the document, so its size does not follow the history's. */
function useRowsInView() {
  const list = useRef<HTMLOListElement>(null);
  const [[first, last], setRange] = useState<[number, number]>([0, 30]);
  useLayoutEffect(() => {
    const measure = () => {
      const above = -(list.current?.getBoundingClientRect().top ?? 0);
      const rowAt = (y: number) => Math.max(0, Math.floor((above + y) / ROW_HEIGHT));
      setRange([rowAt(0), rowAt(innerHeight)]);
    };
    measure();
    const gone = new AbortController();
    for (const event of ['scroll', 'resize'])
      addEventListener(event, measure, { signal: gone.signal });
    return () => gone.abort();
  }, []);
  return { list, first, last };
}

interface RowProps {
  row: Row;
  scale: ReturnType<typeof graphScale>;
  labels: Label[] | undefined;
}

function TimelineRow({ row, scale, labels }: RowProps) {
  const { name, subject, author, time } = row.version;
  const forked = labels?.some(({ kind }) => kind === 'fork') ?? false;
  return (
    <li class={forked ? 'forked' : ''}>
      <GraphCell {...{ row, scale, forked }} />
      <div class="summary">
        <a class="subject" href={versionAddress(name)} data-row>
          {visible(subject) || '(no message)'}
        </a>
        <Labels version={row.version} labels={labels} />
        <span class="byline">
          {!namesAuthor(name, author) && <span class="author">{visible(author)}</span>}
          <span class="name">{name}</span>
          <Time iso={time} />
        </span>
      </div>
    </li>
  );
}

function Legend() {
  const sample = (look: string) => (
    <svg class="graph" width={24} height={8} aria-hidden="true">
      <path class={`lane-0 ${look}`} d="M0 4H24" />
    </svg>
  );
  return (
    <span class="legend">
      <span>{sample('')} parent</span>
      <span>{sample('supersedes')} supersedes</span>
    </span>
  );
}
