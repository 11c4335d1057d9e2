import { checkpoint } from '../../system/checkpoint.ts';
import { rankOf } from '../../system/rank-of.ts';
import { findRuns } from '../find-runs.ts';
import { lineNumberer } from './number-lines.ts';
import { readableLine, type TextFile } from './split-lines.ts';
import { textBody } from './text-body.ts';

const NEWLINE = 0x0a;

/**
 * Numbers the lines of one file's revisions, so that lines which read the same have the same number.
 * Most of a revision is as it was in the one before, and those lines are matched without being decoded.
 */
export class LineTable {
  private readonly numberOf = lineNumberer();
  private last?: { body: Buffer; mark: string | null; starts: number[]; lines: Int32Array };

  /** Null for binary content. */
  number(bytes: Uint8Array): Int32Array | null {
    const text = textBody(bytes);
    if (!text) return null;
    const { body, mark } = text;
    const file: TextFile = { encoding: mark ?? 'utf-8', lines: [] };
    const last = this.last?.mark === mark ? this.last : undefined;
    const runs = last ? findRuns(last.body, body) : [];
    const [starts, lines]: [number[], number[]] = [[], []];
    let at = 0;
    const decodeUpTo = (limit: number) => {
      while (at < limit) {
        const end = body.indexOf(NEWLINE, at) + 1 || body.length;
        starts.push(at);
        lines.push(this.numberOf(readableLine(file, body.toString('latin1', at, end))));
        at = end;
      }
    };
    for (const run of runs) {
      if (!last) break;
      const shift = run.at - run.from;
      decodeUpTo(run.at);
      // The run may start in the middle of one of the old lines.
      if (last.starts[rankOf(last.starts, at - shift)] !== at - shift)
        decodeUpTo(Math.min(at + 1, body.length));
      let line = rankOf(last.starts, at - shift);
      if (last.starts[line] !== at - shift) continue;
      for (let end; (end = last.starts[line + 1] ?? Infinity) <= run.from + run.length; line++) {
        starts.push(at);
        lines.push(last.lines[line] as number);
        at = end + shift;
      }
    }
    decodeUpTo(body.length);
    checkpoint(lines.length);
    this.last = { body, mark, starts, lines: Int32Array.from(lines) };
    return this.last.lines;
  }
}
