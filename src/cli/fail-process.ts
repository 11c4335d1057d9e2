import type { Invocation } from '../system/terminal.ts';
import type { ProcessTerminal } from './process-terminal.ts';

/** Explains a failure that no command has caught, and ends the process. */
export async function failProcess(
  invocation: Invocation,
  terminal: ProcessTerminal,
  error: unknown,
): Promise<never> {
  const output = new (await import('./output.ts')).Output(invocation, terminal);
  await output.fail(error);
  return terminal.exit(output.finish());
}
