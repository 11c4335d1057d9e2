import type { Terminal } from './terminal.ts';

/** The terminal of a command that stays in `past`, so that daemons can come and go while it runs. */
export interface RelayingTerminal extends Terminal {
  /** Runs another command line wherever the store is by then, and gives its standard output. */
  relay(argv: string[], signal: AbortSignal): Promise<string>;
}

export function canRelay(terminal: Terminal): terminal is RelayingTerminal {
  return 'relay' in terminal;
}
