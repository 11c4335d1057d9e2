import TinyQueue from 'tinyqueue';

interface Event {
  at: number;
  order: number;
  action: (() => void) | null;
}

/** Virtual time. Between two events every promise that can settle does, so a run is repeatable. */
export class Scheduler {
  now = 0;
  events = 0;
  private added = 0;
  private readonly queue = new TinyQueue<Event>([], (a, b) => a.at - b.at || a.order - b.order);

  after(ms: number, action: () => void) {
    const event: Event = { at: this.now + ms, order: this.added++, action };
    this.queue.push(event);
    return () => void (event.action = null);
  }

  sleep(ms: number) {
    return new Promise<void>((resolve) => this.after(ms, resolve));
  }

  /** Runs events until `work` ends. */
  async run<T>(work: Promise<T>, limitMs: number) {
    let ended = false;
    work.then(
      () => (ended = true),
      () => (ended = true),
    );
    // A tick asked for from outside a promise would run ahead of them.
    await Promise.resolve();
    for (;;) {
      // Node runs a tick only once no promise is left to settle.
      await new Promise((resolve) => process.nextTick(resolve));
      if (ended) return work;
      let event = this.queue.pop();
      while (event && !event.action) event = this.queue.pop();
      if (!event || event.at > limitMs) throw new Error('stuck: something never ended');
      this.now = event.at;
      this.events++;
      event.action!();
    }
  }
}
