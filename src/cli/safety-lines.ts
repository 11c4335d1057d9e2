import { count } from '../core/phrases.ts';
import type { HostSafety } from '../operations/shared/host-safety.ts';

export function* safetyLines({ underReplicated }: HostSafety): Generator<string> {
  yield underReplicated === 0
    ? 'Everything is on all the hosts that should have it.'
    : `${count(underReplicated, 'record or block is', 'records or blocks are')} on too few hosts.`;
}
