import { switchTheme } from './theme.ts';

/** Shown in the help. A key with no action here presses the element that has it as `data-key`. */
export const KEYS: [keys: string, does: string][] = [
  ['j k', 'Next or previous row'],
  ['Enter', 'Open the row'],
  ['1 2 3 4 5', 'Timeline, files, branches, members, hosts'],
  ['6 7 8', 'Uncommitted changes, compare, search'],
  ['/', 'Go to a version, tag or branch'],
  ['f h a', 'Files, history or annotation of what is shown'],
  ['c', 'Compare this version with another'],
  ['r', 'Markdown as rendered or as source'],
  ['p', 'Parent version or directory'],
  ['t', 'Light or dark'],
  ['?', 'This help'],
];

const ACTIONS: Partial<Record<string, () => void>> = {
  j: () => step(1),
  k: () => step(-1),
  t: switchTheme,
  '/': () => document.querySelector('input')?.focus(),
};

export function listenForKeys(): void {
  document.addEventListener('keydown', (event) => {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (target instanceof HTMLInputElement) return key === 'Escape' ? target.blur() : undefined;
    if (document.querySelector('dialog[open]')) return;
    const element = document.querySelector<HTMLElement>(`[data-key="${CSS.escape(key)}"]`);
    const action = ACTIONS[key] ?? (element && (() => element.click()));
    if (!action) return;
    event.preventDefault();
    action();
  });
}

/** Moves the focus to the next row, or to the first one in view if it is on none. */
function step(by: 1 | -1): void {
  const rows = [...document.querySelectorAll<HTMLElement>('[data-row]')];
  const at = rows.findIndex((row) => row === document.activeElement);
  const top = document.querySelector('header')?.getBoundingClientRect().bottom ?? 0;
  const inView = (row: HTMLElement) => row.getBoundingClientRect().top >= Math.max(0, top);
  const next = at < 0 ? rows.find(inView) : rows[at + by];
  next?.focus({ preventScroll: true });
  next?.scrollIntoView({ block: next.tagName === 'SUMMARY' ? 'start' : 'nearest' });
}
