import { useRef } from 'preact/hooks';
import type { Answers } from '../answer-query.ts';
import { KEYS } from './keys.ts';
import { goTo } from './navigation.ts';
import { pathAddress, type Route, searchAddress, versionAddress } from './routes.ts';
import { switchTheme } from './theme.ts';
import { useOverview, useUsualVersion } from './use-answer.ts';
import { visible } from './wording.ts';

interface Props {
  route: Route;
  pulse: Answers['pulse'];
  stopped: boolean;
}

export function Header({ route, pulse, stopped }: Props) {
  const { title, project, working, forks, outbox, hosts } = useOverview();
  const shown = useUsualVersion() ?? working.branch;
  const waiting = hosts > 0 && outbox.records.length > 0;
  const page = route.page === 'history' && route.path === '' ? 'timeline' : route.page;
  const tabs: [text: string, address: string, pages: Route['page'][], badge?: string | false][] = [
    ['Timeline', '/', ['timeline', 'version']],
    ['Files', pathAddress('files', shown), ['files', 'history', 'annotate']],
    ['Branches', '/branches', ['branches'], forks.length > 0 && 'fork'],
    ['Members', '/members', ['members']],
    ['Hosts', '/hosts', ['hosts'], waiting && `${outbox.records.length}${outbox.more ? '+' : ''}`],
    ['Uncommitted', '/uncommitted', ['uncommitted']],
    ['Compare', '/compare', ['compare']],
    ['Search', searchAddress('', 'path' in route ? route.rev : ''), ['search']],
  ];
  return (
    <header>
      <a class="project" href="/" title={project}>
        <img src="/-/icon.svg" alt="" width={24} height={24} />
        <span>{visible(title)}</span>
      </a>
      <nav>
        {tabs.map(([text, address, pages, badge], at) => (
          <a
            href={address}
            data-key={at + 1}
            aria-current={pages.includes(page) ? 'page' : undefined}
          >
            {text}
            {badge && (
              <span
                class={`label ${badge === 'fork' ? 'fork' : ''}`}
                title={badge === 'fork' ? undefined : 'Records in the outbox'}
              >
                {badge}
              </span>
            )}
          </a>
        ))}
      </nav>
      <Liveness {...{ pulse, stopped }} />
      <GoTo />
      <button class="round" aria-label="Light or dark" title="Light or dark" onClick={switchTheme}>
        <svg class="icon" width={16} height={16} aria-hidden="true">
          <circle cx={8} cy={8} r={6} />
          <path d="M8 2a6 6 0 0 1 0 12z" fill="currentColor" />
        </svg>
      </button>
      <Help />
    </header>
  );
}

function Liveness({ pulse, stopped }: Omit<Props, 'route'>) {
  const [look, text, title] = stopped
    ? ['bad', 'Not updating', 'The page cannot read the project']
    : pulse.daemon
      ? ['good', 'Live', "upd is fetching other members' work as it comes"]
      : [
          '',
          'Local',
          "Changes on this computer show at once. Run upd start for other members' too",
        ];
  return (
    <span class={`light liveness ${look}`} title={title} role="status">
      {text}
    </span>
  );
}

function GoTo() {
  const go = ({
    key,
    currentTarget: input,
  }: KeyboardEvent & { currentTarget: HTMLInputElement }) => {
    if (key !== 'Enter' || input.value.trim() === '') return;
    goTo(versionAddress(input.value.trim()));
    input.value = '';
    input.blur();
  };
  const label = 'Go to version, tag or branch';
  return <input aria-label={label} placeholder={label} spellcheck={false} onKeyDown={go} />;
}

function Help() {
  const dialog = useRef<HTMLDialogElement>(null);
  return (
    <>
      <button
        class="round help"
        aria-label="Keys"
        title="Keys"
        data-key="?"
        onClick={() => dialog.current?.showModal()}
      >
        ?
      </button>
      <dialog ref={dialog} aria-label="Keys" onClick={() => dialog.current?.close()}>
        <div class="heading">
          <h2>Keys</h2>
          <button class="aside">Close</button>
        </div>
        <dl>
          {KEYS.map(([keys, does]) => (
            <>
              <dt>
                {keys.split(' ').map((key) => (
                  <kbd>{key}</kbd>
                ))}
              </dt>
              <dd>{does}</dd>
            </>
          ))}
        </dl>
      </dialog>
    </>
  );
}
