import type { OutboxEntry } from '../../operations/browse/outbox.ts';
import { Commands, Time } from './parts.tsx';
import { versionAddress } from './routes.ts';
import { useOverview } from './use-answer.ts';
import { visible } from './wording.ts';

const DEEDS = {
  place: 'Set the branch',
  close: 'Close the branch',
  tag: 'Add the tag',
  lock: 'Lock',
  unlock: 'Unlock',
  withdraw: 'Withdraw the tag',
};

export function Outbox() {
  const { outbox, hosts } = useOverview();
  if (outbox.records.length === 0)
    return <p class="card empty">Nothing is waiting: all that was done here is published.</p>;
  return (
    <>
      <div class="notice">
        <div>
          <strong>Others may not have this work yet</strong>
          <p>
            {hosts > 0
              ? 'It waits here until a majority of the hosts has taken it.'
              : 'It is only on this computer until the project has a host.'}
          </p>
        </div>
        <Commands lines={[hosts > 0 ? 'past sync' : 'past share']} />
      </div>
      <ol class="card rows">
        {outbox.records.flatMap(({ deeds, more }) => [
          ...deeds.map((deed) => <DeedRow deed={deed} />),
          more && <li class="quiet">and more in the same record</li>,
        ])}
        {outbox.more && <li class="quiet">and older records</li>}
      </ol>
    </>
  );
}

function DeedRow({ deed }: { deed: OutboxEntry }) {
  if (deed.type !== 'version') return <li>{`${DEEDS[deed.type]} ${visible(deed.subject)}`}</li>;
  const { name, subject, time } = deed.version;
  return (
    <li class="summary">
      <a class="subject" href={versionAddress(name)} data-row>
        {visible(subject)}
      </a>
      <span class="byline">
        <span class="name">{name}</span>
        <Time iso={time} />
      </span>
    </li>
  );
}
