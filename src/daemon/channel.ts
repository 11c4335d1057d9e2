// The local protocol between `past` or `upd` and the daemon. A frame is two lengths, a JSON
// message, and raw bytes. `status`, `stop` and `other-release` must never change: they are how one
// release notices and stops another.

import { connect, type Socket } from 'node:net';
import type { CallName } from '../calls/calls.ts';
import type { Audited, AuditOptions } from '../host/audit.ts';
import type { DaemonStatus, Hosting } from '../operations/daemon/daemon-control.ts';
import type { Origin } from '../session/in-session.ts';
import type { ErrorCode } from '../system/error-codes.ts';
import { explainError } from '../system/explain-error.ts';
import { errorCode, type ErrorKind, PastError } from '../system/past-error.ts';
import type { Invocation, Program } from '../system/terminal.ts';
import { foreignHome } from './home-owner.ts';
import { socketPath } from './home-paths.ts';

export interface SentError {
  kind: ErrorKind;
  code: ErrorCode;
  message: string;
  hint: string;
  details?: PastError['details'];
}

/**
 * Goes up when a call or one of its options is added. A daemon takes calls from any release whose
 * number is no higher than its own, since a library is not upgraded together with `upd`.
 */
export const CALL_FORMAT = 1;

export interface CallMessage {
  type: 'call';
  release: string;
  format: number;
  name: CallName;
  input: unknown;
  origin: Omit<Origin, 'reporter'>;
}

export type ToDaemon =
  | CallMessage
  | { type: 'run'; release: string; invocation: Invocation }
  | { type: 'answer'; error?: SentError }
  | { type: 'interrupt' }
  | { type: 'status' }
  | { type: 'host'; release: string; hosting: Hosting; env?: Invocation['env'] }
  | { type: 'audit'; release: string; options: AuditOptions }
  | { type: 'stop' };

export type FromDaemon =
  | { type: 'started' }
  | { type: 'out' }
  | { type: 'err'; text: string }
  | { type: 'page' }
  | { type: 'edit'; file: string; text: string }
  | { type: 'read'; file: string; limit: number }
  | { type: 'secret'; prompt: string }
  | { type: 'ask'; prompt: string }
  | { type: 'program'; program: Program }
  | { type: 'browse'; url: string }
  | { type: 'exit'; code: number }
  | { type: 'warn'; message: string; hint?: string }
  | { type: 'progress'; progress: [task: string, done: number, total: number] }
  | { type: 'result'; value: unknown }
  | { type: 'status'; status: DaemonStatus }
  | { type: 'audited'; projects: Audited[] }
  | { type: 'failed'; error: SentError }
  | { type: 'other-release'; release: string };

export function sendable(error: unknown): SentError {
  const { kind, code, message, hint, details } = explainError(error);
  return { kind, code, message, hint, details };
}

export function received({ kind, code, message, hint, details }: SentError): PastError {
  return new PastError(kind, code, message, hint, details);
}

export function otherRelease(release: string): PastError {
  const message = `the running upd is from another release of Pastwatch (${release})`;
  return new PastError('system', 'other-release', message, 'run `upd stop`, then `upd start`');
}

export function daemonStopped(): PastError {
  const hint = 'run `past status` to see how far it got, and `upd log` to see why';
  return new PastError(
    'system',
    'daemon-stopped',
    'upd stopped while it was running this command',
    hint,
  );
}

export class Channel<In, Out> {
  constructor(private readonly socket: Socket) {
    socket.on('error', () => {});
  }

  /** Resolves when the socket has taken it, or has closed. */
  send(message: Out, data: Uint8Array = new Uint8Array()): Promise<void> {
    const json = Buffer.from(JSON.stringify(message));
    const lengths = Buffer.alloc(8);
    lengths.writeUInt32BE(json.length);
    lengths.writeUInt32BE(data.length, 4);
    return new Promise((resolve) =>
      this.socket.write(Buffer.concat([lengths, json, data]), () => resolve()),
    );
  }

  /** Ends when the other side closes or dies. */
  async *frames(): AsyncGenerator<[In, Buffer], void> {
    let parts: Buffer[] = [];
    let [held, needed] = [0, 8];
    const chunks = this.socket[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
    for (;;) {
      const chunk = (await chunks.next().catch(() => undefined))?.value;
      if (!chunk) return;
      parts.push(chunk);
      held += chunk.length;
      while (held >= needed) {
        const bytes = parts.length === 1 && parts[0] ? parts[0] : Buffer.concat(parts);
        const jsonEnd = 8 + bytes.readUInt32BE();
        const end = jsonEnd + bytes.readUInt32BE(4);
        const whole = held >= end;
        [parts, held, needed] = whole
          ? [[bytes.subarray(end)], held - end, 8]
          : [[bytes], held, end];
        if (whole)
          yield [
            JSON.parse(bytes.toString('utf8', 8, jsonEnd)) as In,
            bytes.subarray(jsonEnd, end),
          ];
      }
    }
  }

  close(): void {
    this.socket.destroySoon();
  }
}

export type ClientChannel = Channel<FromDaemon, ToDaemon>;

/** Null if no daemon is listening for this home. */
export async function connectToDaemon(home: string): Promise<ClientChannel | null> {
  // Whatever the caller tries next explains it.
  if (foreignHome(home)) return null;
  const socket = connect(await socketPath(home));
  return new Promise((resolve, reject) => {
    socket.once('connect', () => resolve(new Channel(socket)));
    socket.once('error', (error) =>
      errorCode(error) === 'EACCES' ? reject(error) : resolve(null),
    );
  });
}
