import { Commands, useFirst } from './parts.tsx';
import { versionAddress } from './routes.ts';
import { useOverview } from './use-answer.ts';
import { visible } from './wording.ts';

/** A notice for each fork, or for those that have `head` among their heads. */
export function Forks({ head }: { head?: string }) {
  const all = useOverview().forks;
  const chosen = all.filter(({ heads }) => !head || heads.some(({ id }) => id === head));
  const [forks, more] = useFirst(chosen, 3);
  return (
    <>
      {forks.map(({ branch, sentence, twins, heads: [older, newer], commands }) => (
        <section class="notice fork" key={branch} aria-label={`Fork of ${branch}`}>
          <div>
            <strong>{visible(sentence)}</strong>
            <p>
              {twins
                ? 'They hold the same files, so the next commit joins them. '
                : 'No work is lost. These commands join them. '}
              {!twins && older && newer && (
                <a href={versionAddress(newer.name, older.name)}>
                  Compare {older.name} with {newer.name}
                </a>
              )}
            </p>
          </div>
          <Commands lines={commands} />
        </section>
      ))}
      {more}
    </>
  );
}
