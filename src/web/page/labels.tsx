import { useMemo } from 'preact/hooks';
import { DEFAULT_BRANCH } from '../../core/version.ts';
import type { Answers } from '../answer-query.ts';
import { timelineAddress } from './routes.ts';
import { useOverview } from './use-answer.ts';
import { visible } from './wording.ts';

export interface Label {
  kind: 'branch' | 'closed' | 'tag' | 'fork' | 'here' | 'unpublished' | 'draft';
  text: string;
  title: string;
  address?: string;
}

const COLOURS = 6;

/** A class that sets `--lane`. The default branch has a colour to itself. */
export function colourOf(branch: string): string {
  const sum = [...branch].reduce((total, char) => (total * 31 + char.charCodeAt(0)) % 65_521, 0);
  return `lane-${branch === DEFAULT_BRANCH ? 0 : 1 + (sum % COLOURS)}`;
}

/** By version id. They come with the overview, so rows that are already loaded stay right. */
export function useLabels(): Map<string, Label[]> {
  const overview = useOverview();
  return useMemo(() => labelsIn(overview), [overview]);
}

function labelsIn({ branches, tags, working, outbox, hosts }: Answers['overview']) {
  const labels = new Map<string, Label[]>();
  const add = ({ id }: { id: string }, label: Label) =>
    labels.set(id, [...(labels.get(id) ?? []), label]);
  for (const { name, closed, heads } of branches) {
    const title = closed ? 'Closed branch' : 'Head of this branch';
    for (const head of heads) {
      if (heads.length > 1) add(head, { kind: 'fork', text: 'fork', title: `${name} has forked` });
      const kind = closed ? 'closed' : 'branch';
      add(head, { kind, text: name, title, address: timelineAddress(name) });
    }
  }
  for (const { name, fullName, version } of tags)
    add(version, { kind: 'tag', text: name, title: `Tag ${fullName}` });
  if (working.version)
    add(working.version, { kind: 'here', text: 'you are here', title: 'The working version' });
  for (const deed of hosts > 0 ? outbox.records.flatMap(({ deeds }) => deeds) : []) {
    if (deed.type === 'version')
      add(deed.version, { kind: 'unpublished', text: 'unpublished', title: 'In the outbox' });
  }
  return labels;
}

const DRAFT: Label = { kind: 'draft', text: 'draft', title: 'On this computer only' };

interface Props {
  version: { id: string; draft?: boolean };
  labels?: Label[];
}

export function Labels({ version, labels = [] }: Props) {
  return (
    <span class="labels">
      {[...(version.draft ? [DRAFT] : []), ...labels].map(({ kind, text, title, address }) => {
        const look = `label ${kind} ${kind === 'branch' ? colourOf(text) : ''}`;
        return address ? (
          <a class={look} title={title} href={address}>
            {visible(text)}
          </a>
        ) : (
          <span class={look} title={title}>
            {visible(text)}
          </span>
        );
      })}
    </span>
  );
}
