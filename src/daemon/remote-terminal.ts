import type { Socket } from 'node:net';
import type { Program, Terminal } from '../system/terminal.ts';
import { type Channel, type FromDaemon, received, type ToDaemon } from './channel.ts';

/** The terminal of a `past` process, as a command running in the daemon sees it. */
export class RemoteTerminal implements Terminal {
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;
  private waiting?: { resolve(data: Uint8Array): void; reject(error: unknown): void };

  constructor(
    private readonly channel: Channel<ToDaemon, FromDaemon>,
    private readonly socket: Socket,
  ) {}

  /**
   * Throws if the client has left, without waiting for the event loop. A computation hears no
   * `interrupt`, but a client that is not heeded soon exits, and a write to it then fails at once.
   */
  mustBeAttended(): void {
    this.err('');
    if (this.socket.errored) this.interrupt();
    this.signal.throwIfAborted();
  }

  /** Takes the client's messages until it leaves, which counts as Ctrl-C. */
  async listen(frames: AsyncIterable<[ToDaemon, Uint8Array]>): Promise<void> {
    for await (const [message, data] of frames) {
      if (message.type === 'interrupt') this.interrupt();
      if (message.type !== 'answer') continue;
      if (message.error) this.waiting?.reject(received(message.error));
      else this.waiting?.resolve(data);
    }
    this.interrupt();
  }

  interrupt(): void {
    this.controller.abort();
    this.waiting?.reject(this.signal.reason);
  }

  out(data: Uint8Array): Promise<void> {
    return this.channel.send({ type: 'out' }, data);
  }

  err(text: string): void {
    void this.channel.send({ type: 'err', text });
  }

  page(): void {
    void this.channel.send({ type: 'page' });
  }

  async edit(file: string, text: string): Promise<void> {
    await this.request({ type: 'edit', file, text });
  }

  read(file: string, limit: number): Promise<Uint8Array> {
    return this.request({ type: 'read', file, limit });
  }

  async askSecret(prompt: string): Promise<string> {
    return Buffer.from(await this.request({ type: 'secret', prompt })).toString();
  }

  async ask(prompt: string): Promise<string | null> {
    const answer = await this.request({ type: 'ask', prompt });
    return JSON.parse(Buffer.from(answer).toString()) as string | null;
  }

  async run(program: Program): Promise<number | null> {
    const answer = await this.request({ type: 'program', program });
    return JSON.parse(Buffer.from(answer).toString()) as number | null;
  }

  browse(url: string): void {
    void this.channel.send({ type: 'browse', url });
  }

  private request(question: FromDaemon): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      this.signal.throwIfAborted();
      this.waiting = { resolve, reject };
      void this.channel.send(question);
    });
  }
}
