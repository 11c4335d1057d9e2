import type { ComponentChildren } from 'preact';
import type { VersionSummary } from '../../operations/browse/timeline.ts';
import { type Label, Labels } from './labels.tsx';
import { Time } from './parts.tsx';
import { versionAddress } from './routes.ts';
import { visible } from './wording.ts';

interface Props {
  version: VersionSummary;
  labels: Label[] | undefined;
  /** Shown in place of its subject. */
  subject?: ComponentChildren;
  /** Shown before its name. */
  children?: ComponentChildren;
}

export function VersionRow({ version, labels, subject, children }: Props) {
  return (
    <li class="summary">
      <a class="subject" href={versionAddress(version.name)} data-row>
        {subject ?? (visible(version.subject) || '(no message)')}
      </a>
      <Labels {...{ version, labels }} />
      <span class="byline">
        {children}
        <span class="name">{version.name}</span>
        <Time iso={version.time} />
      </span>
    </li>
  );
}
