import type { ProjectId } from '../core/ids.ts';
import { formatProject } from '../format/text-forms.ts';
import type { AllowList } from '../host/allow-list.ts';
import type { ProjectStatus } from '../operations/daemon/daemon-control.ts';

/** What can be said of a project with no daemon running. */
export function restingStatus(allowed: AllowList, id: ProjectId): ProjectStatus {
  const terms = allowed.soundTerms(id);
  return {
    project: formatProject(id),
    member: null,
    hosted: allowed.has(id),
    synced: false,
    unpublished: 0,
    quota: terms?.quota ?? null,
    repairAfterMs: terms?.repairAfterMs ?? null,
    space: null,
    listed: null,
    peers: [],
    repair: null,
  };
}
