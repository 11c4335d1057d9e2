import type { ComponentChildren } from 'preact';
import type { FileChange } from '../../operations/browse/compare-files.ts';
import { count } from '../../system/phrases.ts';
import { ask, queryUrl } from './ask.ts';
import { FileDiff, type Sides, Tally } from './file-diff.tsx';
import { useFirst } from './parts.tsx';

/** The sides of a diff between two versions, given their names. */
export function versionSides(rev: string, base: string | undefined): Sides {
  return {
    load: async (path) => (await ask('changes', { rev, against: base, path })).files,
    picture: (side, path) => queryUrl('picture', { rev: side === 'after' ? rev : base, path }),
    place: ({ path, after }) => ({ rev: after ? rev : (base ?? rev), path }),
  };
}

interface Props {
  files: FileChange[];
  /** The name of the version that they changed from. */
  since: string | undefined;
  sides: Sides;
  /** Shown beside the heading. */
  children?: ComponentChildren;
}

export function ChangedFiles({ files, since, sides, children }: Props) {
  const [shown, more] = useFirst(files, 200);
  const comparisons = files.flatMap(({ comparison }) => comparison ?? []);
  return (
    <>
      <div class="heading">
        <h2>
          {count(files.length, 'file')} changed {since && `from ${since}`}
        </h2>
        {comparisons.length === files.length && <Tally comparisons={comparisons} />}
        <span class="spaced aside">{children}</span>
      </div>
      {shown.map((file) => (
        <FileDiff key={JSON.stringify([file.path, file.before, file.after])} {...{ file, sides }} />
      ))}
      {more}
    </>
  );
}
