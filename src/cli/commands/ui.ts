import type { Cli } from '../cli.ts';

export function uiCommand(cli: Cli): void {
  void cli;
}
