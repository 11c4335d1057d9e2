import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';

/** Reads a line from the terminal without echoing it. Ctrl-C and Ctrl-D abort `controller`. */
export async function askSecret(prompt: string, controller: AbortController): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output: nowhere, terminal: true });
  const giveUp = () => controller.abort();
  lines.once('SIGINT', giveUp).once('close', giveUp);
  process.stderr.write(prompt);
  try {
    return await lines.question('', { signal: controller.signal });
  } catch (error) {
    controller.signal.throwIfAborted();
    throw error;
  } finally {
    lines.off('close', giveUp).close();
    process.stderr.write('\n');
  }
}
