import { Code } from './code.tsx';
import { Page, Time, Unanswered } from './parts.tsx';
import { PathHeading, type PathAtRevision } from './path-heading.tsx';
import { versionAddress } from './routes.ts';
import { useAnswer, useMarkFor } from './use-answer.ts';
import { visible } from './wording.ts';

export function AnnotatePage({ rev, path }: PathAtRevision) {
  const { answer, failure } = useAnswer('annotation', { rev, path }, useMarkFor(rev));
  if (!answer) return <Unanswered failure={failure} />;

  const { version, lines, origins, originOf } = answer;
  const margin = (at: number) => {
    const index = originOf[at] ?? 0;
    const origin = originOf[at - 1] === index ? undefined : origins[index];
    const recency = `${Math.round((100 * (index + 1)) / origins.length)}%`;
    return (
      <span class={origin ? 'origin first' : 'origin'} style={{ '--recency': recency }}>
        {origin && (
          <>
            <a
              class="name"
              href={versionAddress(origin.name)}
              title={visible(origin.author)}
              data-row
            >
              {origin.name}
            </a>
            <span class="subject" title={visible(origin.subject)}>
              {visible(origin.subject)}
            </span>
            <Time iso={origin.time} />
          </>
        )}
      </span>
    );
  };
  return (
    <Page title={`Annotation of ${path} in ${rev}`}>
      <PathHeading view="annotate" {...{ rev, path, version }} isDirectory={false} />
      <section class="card">
        <Code {...{ path, lines, margin }} />
      </section>
    </Page>
  );
}
