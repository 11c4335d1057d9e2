import type { Choice, Piece } from '../operations/working/choose-hunks.ts';
import { PastError } from '../system/past-error.ts';
import { printable } from '../system/printable.ts';
import { changeLines } from './change-lines.ts';
import type { Output } from './output.ts';

const HELP = `y  take this
n  leave it uncommitted
a  take this and the rest of the file
d  leave this and the rest of the file
q  leave this and all the rest, and commit what was taken
`;

/** Shows each piece on standard error, and reads the answers from standard input. */
export async function askHunks(output: Output, pieces: Piece[]): Promise<Choice[]> {
  const { terminal } = output;
  const paint = output.paint('stderr');
  const colours: Partial<Record<string, (text: string) => string>> = {
    '+': paint.green,
    '-': paint.red,
    '@': paint.cyan,
  };
  const ask = async (question: string) => {
    for (;;) {
      const typed = await terminal.ask(paint.bold(`${question} [y,n,a,d,q,?] `));
      if (typed === null) {
        const hint = 'answer each question with y or n, or with q to commit what you have taken';
        throw new PastError(
          'usage',
          'cancelled',
          'the answers ran out, so nothing was committed',
          hint,
        );
      }
      const answer = /^(?:[ynadq]|yes|no)$/.exec(typed.trim().toLowerCase())?.[0][0];
      if (answer) return answer;
      terminal.err(HELP);
    }
  };

  const choices: Choice[] = [];
  for (const piece of pieces) {
    const { path, content, hunks } = piece;
    const safe = { ...piece, path: printable(path), from: piece.from && printable(piece.from) };
    terminal.err(`${output.fromHere(() => changeLines({ changes: [safe] }, paint)).join('')}\n`);
    const taken: number[] = [];
    let answer = '';
    for (let at = 0; at < Math.max(1, hunks.length) && answer !== 'd' && answer !== 'q'; at++) {
      if (answer !== 'a') {
        terminal.err(
          (hunks[at] ?? '').replace(
            /^[-+@].*/gm,
            (line) => colours[line.charAt(0)]?.(line) ?? line,
          ),
        );
        answer = await ask(
          hunks.length > 0
            ? `(${at + 1}/${hunks.length}) Commit this hunk?`
            : 'Commit this change?',
        );
      }
      if (answer === 'y' || answer === 'a') taken.push(at);
    }
    if (taken.length > 0)
      choices.push({ path, content, hunks: taken.length < hunks.length ? taken : null });
    if (answer === 'q') break;
  }
  return choices;
}
