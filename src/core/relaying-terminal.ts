import type { Terminal } from './terminal.ts';

export interface Relayed {
  code: number;
  out: string;
  err: string;
}

/** The terminal of a command that stays in `past`, so that daemons can come and go while it runs. */
export interface RelayingTerminal extends Terminal {
  /** Runs another command line wherever the store is by then. */
  relay(argv: string[], signal: AbortSignal): Promise<Relayed>;
}

export function canRelay(terminal: Terminal): terminal is RelayingTerminal {
  return 'relay' in terminal;
}
