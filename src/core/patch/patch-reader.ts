import { PastError } from '../../system/past-error.ts';

/** A patch, a line at a time. Each character is one byte, so that any encoding passes unharmed. */
export class PatchReader {
  private readonly lines: string[];
  private at = 0;

  constructor(
    bytes: Uint8Array,
    private readonly name: string,
  ) {
    this.lines = Buffer.from(bytes).toString('latin1').split('\n');
    if (this.lines.at(-1) === '') this.lines.pop();
  }

  get isDone(): boolean {
    return this.at >= this.lines.length;
  }

  peek(ahead = 0): string {
    return (this.lines[this.at + ahead] ?? '').replace(/\r$/, '');
  }

  /** The next line, with any CR at its end. */
  take(): string {
    if (this.isDone) throw this.damaged('it is cut short');
    return this.lines[this.at++] ?? '';
  }

  /** Takes the next line if it matches, and gives the groups. */
  match(pattern: RegExp): (string | undefined)[] | undefined {
    const found = this.isDone ? null : pattern.exec(this.peek());
    if (found) this.at++;
    return found?.slice(1);
  }

  damaged(why: string, hint = 'make the patch again with `past diff` or `git diff`'): PastError {
    return new PastError(
      'usage',
      'bad-patch',
      `cannot read ${this.name} at line ${this.at}: ${why}`,
      hint,
    );
  }
}
