import { printable } from '../system/printable.ts';
import type { Output } from './output.ts';

/** A name that ends in a NUL is for a program, which needs it exactly. A terminal never gets it so. */
export function nameFor(output: Output, name: string, endsInNul = false): string {
  return endsInNul && !output.invocation.isTerminal.stdout ? name : printable(name);
}

/** Prints one name on each line, or each with a NUL after it. */
export function printNames(
  output: Output,
  names: () => string[],
  endsInNul = false,
): Promise<void> {
  const end = endsInNul ? '\0' : '\n';
  return output.write(
    output
      .fromHere(names)
      .map((name) => nameFor(output, name, endsInNul) + end)
      .join(''),
  );
}
