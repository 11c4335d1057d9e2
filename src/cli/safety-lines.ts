import { count } from '../system/phrases.ts';
import type { HostSafety } from '../operations/hosts/host-safety.ts';

const things = (n: number) => count(n, 'record or block is', 'records or blocks are');

export function* safetyLines(safety: HostSafety): Generator<string> {
  const { hosts, coding, underReplicated, unavailable, mayFail, mayFailForCommits } = safety;
  const up = hosts.filter(({ problem }) => !problem).length;
  const coded = coding
    ? `; any ${coding.needed} of a large block's ${coding.total} fragments rebuild it`
    : '';
  yield `${up} of ${count(hosts.length, 'host')} ${up === 1 ? 'is' : 'are'} up${coded}.`;
  if (up === 0) return;
  yield underReplicated === 0
    ? 'Everything is on all the hosts that should have it.'
    : `${things(underReplicated)} on too few hosts.`;
  if (unavailable > 0) yield `${things(unavailable)} not available from the hosts that are up.`;
  else if (mayFail === 0)
    yield "If one more host fails, some history may be on members' computers only.";
  else
    yield `Any ${count(mayFail, 'more host')} may fail, and a new checkout will still be complete.`;
  if (mayFailForCommits < 0)
    yield 'Commits cannot be published, since too few of the hosts that take them are up.';
  else if (mayFailForCommits < mayFail) {
    yield `If ${count(mayFailForCommits + 1, 'more host fails', 'more hosts fail')}, commits may have to wait to be published.`;
  }
}
