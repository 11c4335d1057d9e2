import type { Cli } from '../cli.ts';

export function gitCommands(cli: Cli): void {
  void cli;
}
