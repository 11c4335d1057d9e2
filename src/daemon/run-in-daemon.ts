import type { Invocation, Terminal } from '../system/terminal.ts';
import { type ClientChannel, daemonStopped, otherRelease, sendable } from './channel.ts';

const asJson = (value: unknown) => Buffer.from(JSON.stringify(value));

/**
 * The thin client: has the daemon run a command line, and lends it this terminal.
 * Gives the exit code, or null if the daemon went away before it began.
 */
export async function runInDaemon(
  channel: ClientChannel,
  invocation: Invocation,
  terminal: Terminal,
  release: string,
): Promise<number | null> {
  const interrupt = () => void channel.send({ type: 'interrupt' });
  const answer = (work: Promise<Uint8Array | void>) =>
    work.then(
      (data) => channel.send({ type: 'answer' }, data ?? undefined),
      (error: unknown) => channel.send({ type: 'answer', error: sendable(error) }),
    );
  terminal.signal.throwIfAborted();
  terminal.signal.addEventListener('abort', interrupt);
  void channel.send({ type: 'run', release, invocation });

  let started = false;
  for await (const [message, data] of channel.frames()) {
    if (message.type === 'started') started = true;
    else if (message.type === 'out') await terminal.out(data);
    else if (message.type === 'err') terminal.err(message.text);
    else if (message.type === 'page') terminal.page();
    else if (message.type === 'edit') await answer(terminal.edit(message.file, message.text));
    else if (message.type === 'read') await answer(terminal.read(message.file, message.limit));
    else if (message.type === 'secret')
      await answer(terminal.askSecret(message.prompt).then((typed) => Buffer.from(typed)));
    else if (message.type === 'ask') await answer(terminal.ask(message.prompt).then(asJson));
    else if (message.type === 'program') await answer(terminal.run(message.program).then(asJson));
    else if (message.type === 'browse') terminal.browse(message.url);
    else if (message.type === 'exit') return message.code;
    else if (message.type === 'other-release') throw otherRelease(message.release);
  }
  terminal.signal.throwIfAborted();
  if (!started) return null;
  throw daemonStopped();
}
