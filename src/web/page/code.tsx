import type { ComponentChildren } from 'preact';
import { useMemo } from 'preact/hooks';
import { highlight, type Token } from './highlight.ts';
import { useAddress } from './navigation.ts';
import { useFirst } from './parts.tsx';

export const FIRST_LINES = 2000;

export function Tokens({ tokens }: { tokens: Token[] }) {
  return (
    <code>{tokens.map(({ text, look }) => (look ? <span class={look}>{text}</span> : text))}</code>
  );
}

interface Props {
  path: string;
  lines: string[];
  /** What stands before a line's number. */
  margin?: (at: number) => ComponentChildren;
}

/** A file's lines. `#L3` or `#L3-9` in the address picks some out; Shift and a click makes a range. */
export function Code({ path, lines, margin }: Props) {
  const [, start = '0', end = start] = /^#L(\d+)(?:-(\d+))?$/.exec(useAddress().hash) ?? [];
  const [from, to] = [Number(start), Number(end)];
  const tokens = useMemo(() => highlight(path, lines), [path, lines]);
  const [shown, more] = useFirst(tokens, to + FIRST_LINES);

  const pick = (event: MouseEvent, number: number) => {
    event.preventDefault();
    const range = event.shiftKey && from > 0 ? [from, number].sort((a, b) => a - b) : [number];
    history.replaceState(null, '', `#L${range.join('-')}`);
    dispatchEvent(new PopStateEvent('popstate'));
  };
  if (lines.length === 0) return <p class="empty">This file is empty.</p>;
  return (
    <div class="code">
      {shown.map((line, at) => (
        <div id={`L${at + 1}`} class={at + 1 >= from && at < to ? 'line picked' : 'line'}>
          {margin?.(at)}
          <a
            class="number"
            href={`#L${at + 1}`}
            tabIndex={-1}
            onClick={(event) => pick(event, at + 1)}
          >
            {at + 1}
          </a>
          <Tokens tokens={line} />
        </div>
      ))}
      {more}
    </div>
  );
}
