import type { ProjectId } from '../core/ids.ts';
import { decode, encode, Malformed } from '../format/codec.ts';
import {
  answerCodec,
  type Method,
  Refusal,
  type Reply,
  type Request,
  requestCodec,
} from '../format/messages.ts';
import { PastError } from '../system/past-error.ts';
import { type Deadline, type Network, type Recipient, Unreachable } from '../transport/network.ts';

/** The ways in which a host can let a caller down. Any other error is this computer's own. */
export type HostFailure = Unreachable | Refusal | Malformed;

export function isHostFailure(error: unknown): error is HostFailure {
  return error instanceof Unreachable || error instanceof Refusal || error instanceof Malformed;
}

export function deadlineFor(patienceMs: number, method: Method): Deadline {
  const quick = method === 'news' || method === 'lease';
  return { silenceMs: patienceMs * (quick ? 1 : 4), totalMs: patienceMs * (quick ? 30 : 150) };
}

/** One typed request to one host. Throws a `HostFailure`. */
export async function ask<M extends Method>(
  network: Network,
  host: Recipient,
  project: ProjectId,
  method: M,
  value: Request<M>,
  deadline: Deadline,
): Promise<Reply<M>> {
  if (host.storage) {
    if (!network.storage) throw new Unreachable('only members reach it');
    return network.storage.ask(host.storage, project, method, value);
  }
  const request = encode(requestCodec(method), { project, value });
  const reply = await network.request(
    host,
    host.isMember ? `member-${method}` : method,
    request,
    deadline,
  );
  const answer = fromHost(() => decode(answerCodec(method), reply));
  if (answer.type === 'refused') throw new Refusal(answer.reason, answer.detail);
  return answer.value;
}

/**
 * Reads something that a host sent. Anyone can claim a newer format, so that claim fails the one
 * host rather than the whole command.
 */
export function fromHost<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof PastError && error.code === 'newer-format')) throw error;
    throw new Malformed(`${error.message}; ${error.hint}`);
  }
}
