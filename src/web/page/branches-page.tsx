import { DEFAULT_BRANCH } from '../../core/version.ts';
import type { VersionSummary } from '../../operations/browse/timeline.ts';
import { Forks } from './forks.tsx';
import { colourOf } from './labels.tsx';
import { Page, Prose, Table, Time, useFirst, VersionLink } from './parts.tsx';
import { compareAddress, pathAddress, timelineAddress } from './routes.ts';
import { useOverview, useUsualVersion } from './use-answer.ts';
import { visible } from './wording.ts';

export function BranchesPage() {
  const overview = useOverview();
  const rank = ({ name, closed }: { name: string; closed: boolean }) =>
    closed ? 2 : name === DEFAULT_BRANCH ? 0 : 1;
  const inOrder = overview.branches.toSorted((a, b) => rank(a) - rank(b));
  const [branches, moreBranches] = useFirst(inOrder, 100);
  const timeOf = ({ version }: { version: VersionSummary }) => Date.parse(version.time) || 0;
  const recentTags = overview.tags.toSorted((a, b) => timeOf(b) - timeOf(a));
  const [tags, moreTags] = useFirst(recentTags, 100);
  return (
    <Page title="Branches and tags">
      <Forks />
      <h1>Branches</h1>
      {branches.length === 0 ? (
        <p class="card empty">The first commit starts the first branch.</p>
      ) : (
        <Table headings={['Branch', 'Head', 'Message', 'Made', 'Files']}>
          {branches.flatMap(({ name, closed, heads }) =>
            heads.map((head) => (
              <tr class={heads.length > 1 ? 'forked' : ''}>
                <td class="spaced lead">
                  <a
                    class={`label ${closed ? 'closed' : `branch ${colourOf(name)}`}`}
                    href={timelineAddress(name)}
                    data-row
                  >
                    {visible(name)}
                  </a>
                  {heads.length > 1 && <span class="label fork">fork</span>}
                  {closed && <span class="quiet">closed</span>}
                </td>
                <VersionCells version={head} />
              </tr>
            )),
          )}
        </Table>
      )}
      {moreBranches}
      <h2>Tags</h2>
      {tags.length === 0 ? (
        <p class="card empty">
          <Prose text="No tags yet. Name a version with `past tag NAME`." />
        </p>
      ) : (
        <Table headings={['Tag', 'Version', 'Message', 'Made', 'Files']}>
          {tags.map(({ fullName, version }) => (
            <tr>
              <td class="lead">
                <a class="label tag" href={timelineAddress(version.name)} data-row>
                  {visible(fullName)}
                </a>
              </td>
              <VersionCells version={version} />
            </tr>
          ))}
        </Table>
      )}
      {moreTags}
    </Page>
  );
}

function VersionCells({ version: { name, subject, time } }: { version: VersionSummary }) {
  const here = useUsualVersion();
  return (
    <>
      <td>
        <VersionLink name={name} />
      </td>
      <td class="wide">{visible(subject)}</td>
      <td>
        <Time iso={time} />
      </td>
      <td class="browse spaced">
        <a href={pathAddress('files', name)}>Browse</a>
        {here && <a href={compareAddress(here, name)}>Compare</a>}
      </td>
    </>
  );
}
