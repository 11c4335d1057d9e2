import { useState } from 'preact/hooks';
import { computerLabel, count, list } from '../../system/phrases.ts';
import type { Answers } from '../answer-query.ts';
import { Outbox } from './outbox.tsx';
import { Page, Problem, Prose, Table, Time } from './parts.tsx';
import { useAnswer, useOverview } from './use-answer.ts';
import { visible } from './wording.ts';

type Host = Answers['hosts']['hosts'][number];

export function HostsPage({ pulse }: { pulse: Answers['pulse'] }) {
  const { hosts } = useOverview();
  const [checks, setChecks] = useState(0);
  // Only the daemon can wait for a silent host without keeping other commands from the store.
  const period = pulse.daemon ? Math.floor(Date.now() / 30_000) : 0;
  const { answer, failure, busy } = useAnswer('hosts', {}, `${hosts} ${checks} ${period}`);
  return (
    <Page title="Hosts and outbox">
      <div class="heading">
        <h1>Hosts</h1>
        {pulse.lastSync && (
          <span class="quiet">
            Last sync: <Time iso={pulse.lastSync} />
          </span>
        )}
        {hosts > 0 && (
          <button class="aside" onClick={() => busy || setChecks(checks + 1)}>
            {busy ? 'Checking…' : 'Check again'}
          </button>
        )}
      </div>
      {failure && <Problem failure={failure} />}
      {answer ? (
        <Hosts hosts={answer.hosts} />
      ) : (
        busy && <p class="card empty">Asking {count(hosts, 'host')}…</p>
      )}
      {hosts > 0 && (
        <p class="quiet">
          <Prose text="`past host list` counts the copies on each host, and says how many more hosts may fail." />
        </p>
      )}
      {!pulse.daemon && hosts > 0 && (
        <p class="quiet">
          <Prose text="upd is not running, so other members' work shows here only after a command such as `past sync` has fetched it. With `upd start` it arrives by itself." />
        </p>
      )}
      <h2>Outbox</h2>
      <Outbox />
    </Page>
  );
}

function healthOf({ reachable, problem }: Host): [look: string, text: string] {
  if (reachable === null) return ['', 'not asked (offline)'];
  if (!reachable) return ['bad', 'not answering'];
  return problem ? ['warn', 'has a problem'] : ['good', 'healthy'];
}

function Hosts({ hosts }: { hosts: Host[] }) {
  if (hosts.length === 0) {
    return (
      <p class="card empty">
        <Prose text="The project has no hosts. Run `past invite NAME` or `past share` to host it on this computer." />
      </p>
    );
  }
  return (
    <Table headings={['Host', 'Health', 'Key']}>
      {hosts.map((host) => {
        const place = host.kind !== 'upd' && host.host.includes(':') && visible(host.host);
        const [key] = place ? [''] : host.host.split('@');
        const address =
          place ||
          list(host.addresses, 2) ||
          (host.kind === 'upd' ? 'found by its key' : 'a folder');
        const [look, text] = healthOf(host);
        return (
          <tr>
            <td class="lead">
              <strong>{host.member ? computerLabel(host.member) : address}</strong>
              {host.member && <div class="quiet">{address}</div>}
            </td>
            <td class="health">
              <span class={`light ${look}`}>{text}</span>
              {host.problem && <div class="quiet">{visible(host.problem)}</div>}
            </td>
            <td class="wide id">{key}</td>
          </tr>
        );
      })}
    </Table>
  );
}
