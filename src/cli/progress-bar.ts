import type { Terminal } from '../system/terminal.ts';

/** Work that ends sooner than this never shows a bar. */
const QUIET_MS = 400;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

export class ProgressBar {
  private nextDraw = performance.now() + QUIET_MS;
  private visible = false;

  constructor(
    private readonly terminal: Terminal,
    private readonly columns: number,
  ) {}

  show(task: string, done: number, total: number): void {
    if (performance.now() < this.nextDraw || total === 0) return;
    this.nextDraw = performance.now() + REDRAW_MS;
    const share = Math.min(1, done / total);
    const width = Math.max(0, Math.min(40, this.columns - task.length - 10));
    const bar = '='.repeat(Math.round(share * width)).padEnd(width);
    this.terminal.err(`${CLEAR_LINE}${task} [${bar}] ${Math.floor(share * 100)}%`);
    this.visible = true;
  }

  clear(): void {
    if (this.visible) this.terminal.err(CLEAR_LINE);
    this.visible = false;
  }
}
