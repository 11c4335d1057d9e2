// Node tells only the main thread of a signal, and only between turns of its event loop. While that
// thread computes, a second one listens in its place. It costs 10 MB and some 50 ms of a core, so
// it is started only once a command has proved to be long.

import type { Worker } from 'node:worker_threads';

/** From the signal until the main thread is made to exit, and from then until it is killed. */
const OVERDUE_MS = 1200;
const KILL_MS = 500;

/**
 * Node has no public way for a worker to hear a signal. In a release that lacks this private one,
 * the thread fails, and a signal takes effect when the computation ends. The inspector's session,
 * which opens no port, is the one way to run code on a thread that is busy.
 */
const SOURCE = `
  const { parentPort, workerData: deaf } = require('node:worker_threads');
  function endProcess() {
    setTimeout(() => process.kill(process.pid, 'SIGKILL'), ${KILL_MS});
    try {
      const session = new (require('node:inspector').Session)();
      session.connectToMainThread();
      session.post('Runtime.evaluate', { expression: "process.emit('overdue')" });
    } catch {}
  }
  for (const signal of ['SIGINT', 'SIGTERM']) {
    require('internal/process/signal').startListeningIfSignal(signal);
    process.on(signal, () => {
      if (signal === 'SIGTERM' || !deaf[0]) setTimeout(endProcess, ${OVERDUE_MS});
    });
  }
  setInterval(() => {}, 2 ** 30);
  parentPort.postMessage('listening');
`;

/** Makes `process` emit `overdue` if it outlives a signal, whatever it is doing. */
export class Watchdog {
  private readonly deaf = new Int32Array(new SharedArrayBuffer(4));
  private thread?: Worker | null;
  private starting?: Promise<void>;
  private retirement?: NodeJS.Timeout;

  get ignoresCtrlC(): boolean {
    return this.deaf[0] === 1;
  }

  set ignoresCtrlC(ignores: boolean) {
    this.deaf[0] = Number(ignores);
  }

  /** Keeps watch for at least `ms`. Until the thread listens, this gives a promise that it does. */
  watch(ms: number): Promise<void> | undefined {
    if (this.thread === undefined) this.thread = this.start();
    clearTimeout(this.retirement);
    this.retirement = setTimeout(() => {
      void this.thread?.terminate();
      this.thread = undefined;
    }, ms).unref();
    return this.starting;
  }

  private start(): Worker | null {
    try {
      const { Worker } = process.getBuiltinModule('node:worker_threads');
      const options = { eval: true, execArgv: ['--expose-internals'], env: {} };
      const thread = new Worker(SOURCE, { ...options, workerData: this.deaf });
      this.starting = new Promise<unknown>((resolve) => {
        thread.once('message', resolve).on('error', resolve).once('exit', resolve);
      }).then(async () => {
        thread.unref();
        // A signal that came before the thread listened reaches the main thread in this turn.
        await new Promise(setImmediate);
        this.starting = undefined;
      });
      return thread;
    } catch {
      // A system with no thread to spare can still run the command.
      return null;
    }
  }
}
