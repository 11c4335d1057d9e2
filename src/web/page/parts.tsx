// The small pieces that several pages are made of.

import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import type { Failure } from './ask.ts';
import { useArrival } from './navigation.ts';
import { versionAddress } from './routes.ts';
import type { Pending } from './use-answer.ts';
import { exactly, visible, when } from './wording.ts';

export function VersionLink({ name, hotkey }: { name: string; hotkey?: string }) {
  return (
    <a class="name" href={versionAddress(name)} data-key={hotkey}>
      {name}
    </a>
  );
}

export function Time({ iso }: { iso: string }) {
  return (
    <time dateTime={iso} title={exactly(iso)}>
      {when(iso)}
    </time>
  );
}

/** A sentence of the program's, in which backticks enclose commands. */
export function Prose({ text }: { text: string }) {
  const parts = visible(text).split('`');
  return <>{parts.map((part, at) => (at % 2 === 1 ? <code>{part}</code> : part))}</>;
}

export function Commands({ lines }: { lines: string[] }) {
  const [copied, setCopied] = useState(false);
  const copy = async () => {
    await navigator.clipboard.writeText(lines.join(' && '));
    setCopied(true);
    setTimeout(() => setCopied(false), 1500);
  };
  return (
    <div class="commands">
      <div>
        {lines.map((line) => (
          <code>{line}</code>
        ))}
      </div>
      <button onClick={() => void copy()}>{copied ? 'Copied' : 'Copy'}</button>
    </div>
  );
}

export function Problem({ failure }: { failure: Failure }) {
  return (
    <div class="notice bad" role="alert">
      <div>
        <strong>
          <Prose text={failure.message} />
        </strong>
        <p>
          <Prose text={failure.hint} />
        </p>
        {failure.choices.length > 0 && (
          <p class="spaced">
            {failure.choices.map((name) => (
              <VersionLink name={name} />
            ))}
          </p>
        )}
      </div>
    </div>
  );
}

export function Waiting() {
  return (
    <p class="empty waiting" role="status">
      Loading…
    </p>
  );
}

export function Page({ title, children }: { title: string; children: ComponentChildren }) {
  useArrival(`${visible(title)} · Pastwatch`);
  return <>{children}</>;
}

/** What a page shows until it has its answer. */
export function Unanswered({ failure }: Pick<Pending<unknown>, 'failure'>) {
  if (!failure) return <Waiting />;
  return (
    <Page title="Cannot show this">
      <h1>Cannot show this</h1>
      <Problem failure={failure} />
    </Page>
  );
}

export function Table(props: { headings: string[]; children: ComponentChildren }) {
  return (
    <div class="card">
      <table>
        <thead>
          <tr>
            {props.headings.map((heading) => (
              <th>{heading}</th>
            ))}
          </tr>
        </thead>
        <tbody>{props.children}</tbody>
      </table>
    </div>
  );
}

/** The start of a long list, and a button for the rest. `total` counts what was left out of it too. */
export function useFirst<T>(
  items: T[],
  first: number,
  total = items.length,
): [T[], ComponentChildren] {
  const [shown, setShown] = useState(first);
  const left = total - shown;
  const more = shown < items.length && (
    <p class="more">
      <button onClick={() => setShown(shown * 4)}>
        Show more ({left.toLocaleString('en')} left)
      </button>
    </p>
  );
  return [items.slice(0, shown), more];
}
