import { pathNames } from '../../core/paths.ts';
import type { VersionSummary } from '../../operations/browse/timeline.ts';
import { Labels } from './labels.tsx';
import { Time, VersionLink } from './parts.tsx';
import { pathAddress, type PathView } from './routes.ts';
import { useOverview } from './use-answer.ts';
import { visible } from './wording.ts';

export interface PathAtRevision {
  rev: string;
  path: string;
}

interface Props extends PathAtRevision {
  view: PathView;
  version: VersionSummary;
  isDirectory: boolean;
}

/** The way to a path, its views, and the version that it is seen in. */
export function PathHeading({ view, rev, path, version, isDirectory }: Props) {
  const names = pathNames(path);
  const crumbs = [useOverview().title, ...names].map((name, depth) =>
    depth === names.length ? (
      visible(name)
    ) : (
      <>
        <a
          href={pathAddress('files', rev, names.slice(0, depth).join('/'))}
          data-key={depth === names.length - 1 ? 'p' : undefined}
        >
          {visible(name)}
        </a>
        <span class="quiet"> / </span>
      </>
    ),
  );
  const tab = (to: PathView, text: string) => (
    <a
      href={pathAddress(to, rev, path)}
      data-key={to.charAt(0)}
      aria-current={to === view ? 'page' : undefined}
    >
      {text}
    </a>
  );
  return (
    <>
      <div class="heading">
        <h1>{crumbs}</h1>
        <span class="buttons">
          {tab('files', isDirectory ? 'Files' : 'Content')}
          {tab('history', 'History')}
          {!isDirectory && tab('annotate', 'Annotate')}
        </span>
      </div>
      <p class="seen-in">
        <span class="quiet">{rev === version.name ? 'In' : `${visible(rev)} is`}</span>
        <VersionLink name={version.name} />
        <Labels version={version} />
        <span class="subject">{visible(version.subject)}</span>
        <Time iso={version.time} />
      </p>
    </>
  );
}
