import { useEffect, useState } from 'preact/hooks';
import { joinPath } from '../../core/paths.ts';
import { count } from '../../system/phrases.ts';
import type { Answers } from '../answer-query.ts';
import { asFailure, ask, Failure, queryUrl } from './ask.ts';
import { ChangedFiles } from './changed-files.tsx';
import type { Sides } from './file-diff.tsx';
import { Page, Problem, Prose, Unanswered, useFirst, VersionLink } from './parts.tsx';
import { pause } from './pause.ts';
import { visible } from './wording.ts';

type Uncommitted = Answers['uncommitted'];

const [LEAST_PAUSE_MS, LONGEST_PAUSE_MS] = [1500, 30_000];
/** Commands wait while the files are looked at, so that takes only about this share of the time. */
const BUSY_SHARE = 0.1;

export function UncommittedPage() {
  const { answer, failure } = useUncommitted();
  if (!answer) return <Unanswered failure={failure} />;
  const { branch, version, merging, files, conflicts, problems } = answer;
  return (
    <Page title="Uncommitted changes">
      <div class="heading">
        <h1>Uncommitted changes</h1>
        <span class="quiet">on {visible(branch)}</span>
        {merging.map(({ name }) => (
          <span class="quiet">
            merging <VersionLink name={name} />
          </span>
        ))}
      </div>
      {failure && <Problem failure={failure} />}
      {problems.slice(0, 3).map(({ message, hint }) => (
        <Problem failure={new Failure(message, hint)} />
      ))}
      {conflicts.length > 0 && <Conflicts conflicts={conflicts} />}
      {files.length === 0 ? (
        <p class="card empty">No tracked file has changed.</p>
      ) : (
        <ChangedFiles files={files} since={version?.name} sides={sidesOf(answer)} />
      )}
      {answer.untrackedCount > 0 && <Untracked {...answer} />}
    </Page>
  );
}

/** Edits move no mark, so the files are looked at again for as long as the page can be seen. */
function useUncommitted() {
  const [got, setGot] = useState<{ answer?: Uncommitted; failure?: Failure }>({});
  useEffect(() => {
    const left = new AbortController();
    void (async () => {
      while (!left.signal.aborted) {
        const start = performance.now();
        await ask('uncommitted', {}, left.signal).then(
          (answer) => setGot((old) => (isSame(old, { answer }) ? old : { answer })),
          (error: unknown) => setGot((old) => ({ ...old, failure: asFailure(error) })),
        );
        const taken = performance.now() - start;
        await pause(Math.min(Math.max(LEAST_PAUSE_MS, taken / BUSY_SHARE), LONGEST_PAUSE_MS));
      }
    })();
    return () => left.abort();
  }, []);
  return got;
}

const isSame = (a: object, b: object) => JSON.stringify(a) === JSON.stringify(b);

function sidesOf({ version, prefix }: Uncommitted): Sides {
  return {
    load: async (path) => (await ask('uncommitted', { path })).files,
    // The content is named so that the browser fetches the picture again when it changes.
    picture: (side, path, content) => queryUrl('uncommitted-picture', { side, path, content }),
    place: ({ from }) =>
      version && from !== null ? { rev: version.name, path: joinPath(prefix, from) } : undefined,
  };
}

function Conflicts({ conflicts }: Pick<Uncommitted, 'conflicts'>) {
  const [shown, more] = useFirst(conflicts, 10);
  return (
    <section class="notice fork" aria-label="Conflicts">
      <div>
        <strong>{count(conflicts.length, 'conflict')}</strong>
        {shown.map(({ path, detail }) => (
          <p>
            <span class="path">{visible(path)}</span> {visible(detail)}
          </p>
        ))}
        {more}
        <p>
          <Prose text="Edit each file, then run `past resolve PATH`." />
        </p>
      </div>
    </section>
  );
}

function Untracked({ untracked, untrackedCount }: Uncommitted) {
  const [shown, more] = useFirst(untracked, 50, untrackedCount);
  return (
    <>
      <div class="heading">
        <h2>{count(untrackedCount, 'untracked file')}</h2>
        <span class="quiet">
          <Prose text="Track one with `past add PATH`." />
        </span>
      </div>
      <ul class="card rows">
        {shown.map((path) => (
          <li>
            <span class="subject">{visible(path)}</span>
          </li>
        ))}
      </ul>
      {more}
    </>
  );
}
