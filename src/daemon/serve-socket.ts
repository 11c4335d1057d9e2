import { AsyncLocalStorage } from 'node:async_hooks';
import { chmodSync, mkdirSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { duringLongWork } from '../system/checkpoint.ts';
import { errorMessage } from '../system/past-error.ts';
import type { Invocation, Terminal } from '../system/terminal.ts';
import { type Reporter, within } from '../system/world.ts';
import type { HomeAccess } from '../session/home.ts';
import { realWorld } from '../store/real-world.ts';
import { callThrough } from '../calls/calls.ts';
import {
  CALL_FORMAT,
  type CallMessage,
  Channel,
  daemonStopped,
  type FromDaemon,
  sendable,
  type ToDaemon,
} from './channel.ts';
import type { Daemon } from './daemon.ts';
import { RemoteTerminal } from './remote-terminal.ts';

/** On a stop, commands get this long to finish, and as long again once they are interrupted. */
const GRACE_MS = 10_000;
/** The least time between two reports of a call's progress. */
const PROGRESS_MS = 50;

export type RunCommand = (
  invocation: Invocation,
  terminal: Terminal,
  access: HomeAccess,
  release: string,
) => Promise<number>;

/** Answers `past` and `upd` on the home's socket. Gives a function that stops doing so. */
export async function serveSocket(
  path: string,
  daemon: Daemon,
  runCommand: RunCommand,
  onStop: () => void,
): Promise<() => Promise<void>> {
  const running = new Map<RemoteTerminal, Promise<unknown>>();
  /** Whose command the code that is running belongs to. */
  const client = new AsyncLocalStorage<RemoteTerminal>();
  const stopChecking = duringLongWork(() => client.getStore()?.mustBeAttended());

  const serve = async (socket: Socket) => {
    const channel = new Channel<ToDaemon, FromDaemon>(socket);
    const frames = channel.frames();
    const [message] = (await frames.next()).value ?? [];
    // The connection is left open, so that its closing tells the client that the process is gone.
    if (message?.type === 'stop') return onStop();
    try {
      if (!message || !server.listening) return;
      if (!understands(daemon, message)) {
        await channel.send({ type: 'other-release', release: daemon.release });
      } else if (message.type === 'run' || message.type === 'call') {
        const { env } = message.type === 'run' ? message.invocation : message.origin;
        await daemon.heardFromUser(env);
        const terminal = new RemoteTerminal(channel, socket);
        const work = async (): Promise<FromDaemon> => {
          if (message.type === 'call') return answerCall(message, channel, terminal.signal, daemon);
          const code = await runCommand(
            message.invocation,
            terminal,
            daemon.access,
            daemon.release,
          );
          return { type: 'exit', code };
        };
        const command = channel
          .send({ type: 'started' })
          .then(() => client.run(terminal, work))
          .then((last) => channel.send(last));
        running.set(terminal, command);
        void terminal.listen(frames);
        await command.finally(() => {
          running.delete(terminal);
          // While it is on, every promise in the process costs a little more.
          if (running.size === 0) client.disable();
        });
      } else if (message.type === 'audit') {
        await channel.send({ type: 'audited', projects: await daemon.audit(message.options) });
      } else {
        if (message.type === 'host') {
          await daemon.heardFromUser(message.env ?? {});
          await daemon.setHosting(message.hosting);
        }
        await channel.send({ type: 'status', status: await daemon.status() });
      }
    } catch (error) {
      await channel.send({ type: 'failed', error: sendable(error) });
    } finally {
      channel.close();
    }
  };
  const server = createServer((socket) => {
    serve(socket).catch((error: unknown) => {
      daemon.log(`a client sent nonsense: ${errorMessage(error)}`);
      socket.destroy();
    });
  });

  if (process.platform !== 'win32') {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    chmodSync(dirname(path), 0o700);
    // Whoever owns the store owns the socket, so one that is there was left by a dead daemon.
    rmSync(path, { force: true });
  }
  await new Promise<void>((resolve, reject) => server.once('error', reject).listen(path, resolve));
  if (process.platform !== 'win32') chmodSync(path, 0o600);

  const interruptAll = () => running.forEach((_, terminal) => terminal.interrupt());
  // After a signal the process has only a second left, so commands get no time to finish.
  process.on('SIGINT', interruptAll).on('SIGTERM', interruptAll);

  return async () => {
    server.close();
    await within(realWorld.clock, GRACE_MS, Promise.allSettled(running.values()));
    interruptAll();
    await within(realWorld.clock, GRACE_MS, Promise.allSettled(running.values()));
    stopChecking();
    process.off('SIGINT', interruptAll).off('SIGTERM', interruptAll);
  };
}

function understands({ release }: Daemon, message: ToDaemon): boolean {
  if (message.type === 'call') return message.format <= CALL_FORMAT;
  return !('release' in message) || message.release === release;
}

async function answerCall(
  { name, input, origin }: CallMessage,
  channel: Channel<ToDaemon, FromDaemon>,
  signal: AbortSignal,
  { access }: Daemon,
): Promise<FromDaemon> {
  let lastProgress = -Infinity;
  const reporter: Reporter = {
    signal,
    warn: (message, hint) => void channel.send({ type: 'warn', message, hint }),
    progress(task, done, total) {
      if (done < total && performance.now() - lastProgress < PROGRESS_MS) return;
      lastProgress = performance.now();
      void channel.send({ type: 'progress', progress: [task, done, total] });
    },
  };
  try {
    const value = await callThrough(access)(name, input as never, { ...origin, reporter });
    return { type: 'result', value };
  } catch (error) {
    // A caller who asked for this has its own reason to throw.
    throw signal.aborted && error === signal.reason ? daemonStopped() : error;
  }
}
