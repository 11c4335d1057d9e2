import { count, list, shellWord } from '../../system/phrases.ts';
import { Page, Prose, Table, Time, Unanswered, useFirst, VersionLink } from './parts.tsx';
import { pathAddress } from './routes.ts';
import { useAnswer, useOverview } from './use-answer.ts';
import { visible } from './wording.ts';

export function MembersPage() {
  const { answer, failure } = useAnswer('people', {}, useOverview().mark);
  const [members, more] = useFirst(answer?.members ?? [], 200);
  if (!answer) return <Unanswered failure={failure} />;
  return (
    <Page title="Members and locks">
      <h1>Members</h1>
      <Table headings={['Name', 'Role', 'Key', 'Commits', 'Latest']}>
        {members.map(({ name, key, role, admin, you, removed, computers, versions, latest }) => (
          <tr>
            <td class="spaced lead">
              <strong class={removed ? 'quiet' : ''}>{name}</strong>
              {you && <span class="label here">you</span>}
              {computers.some((one) => one !== name) && (
                <div class="quiet">on {list(computers)}</div>
              )}
            </td>
            <td>{removed ? 'removed' : admin ? 'administrator' : role}</td>
            <td class="wide id">{key}</td>
            <td>{count(versions, 'version')}</td>
            <td class="spaced latest">
              {latest && <VersionLink name={latest.name} />}
              {latest && <Time iso={latest.time} />}
            </td>
          </tr>
        ))}
      </Table>
      {more}
      <h2>Locks</h2>
      {answer.locks.length === 0 ? (
        <p class="card empty">
          <Prose text="No file is locked. Claim one that cannot be merged with `past lock PATH`." />
        </p>
      ) : (
        <Table headings={['File', 'Held by', 'Its holder releases it with']}>
          {answer.locks.map(({ path, member, version }) => (
            <tr>
              <td class="lead">
                {version ? (
                  <a href={pathAddress('files', version, path)} data-row>
                    {visible(path)}
                  </a>
                ) : (
                  visible(path)
                )}
              </td>
              <td>{member}</td>
              <td class="wide">
                <code>past unlock {visible(shellWord(path))}</code>
              </td>
            </tr>
          ))}
        </Table>
      )}
    </Page>
  );
}
