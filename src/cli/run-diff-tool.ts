import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { copySides } from '../operations/history/copy-sides.ts';
import type { DiffOptions } from '../operations/history/diff.ts';
import { PastError } from '../system/past-error.ts';
import type { Cli } from './cli.ts';

/** The shell's own statuses start here. Those below are the tool's, and `diff` gives 1 for a difference. */
const CANNOT_RUN = 126;
const NOT_FOUND = 127;

/** Opens each changed file in the user's diff tool, one after another. */
export async function runDiffTool(cli: Cli, revisions: string[], options: DiffOptions) {
  const { output, cwd } = cli;
  const folder = await mkdtemp(join(tmpdir(), 'past-diff-'));
  try {
    const { tool, pairs } = await cli.run((session) =>
      copySides(session, revisions, options, folder),
    );
    for (const { before, after } of pairs) {
      output.signal.throwIfAborted();
      const status = await output.terminal.run({
        command: tool,
        args: /[$%]\{?(LOCAL|REMOTE)\b/.test(tool) ? [] : [before, after],
        env: { LOCAL: before, REMOTE: after },
        cwd,
        hasOutput: !output.json,
      });
      if (status !== null && status < CANNOT_RUN) continue;
      const problem =
        status === NOT_FOUND
          ? 'was not found'
          : status === CANNOT_RUN
            ? 'cannot be run'
            : 'was stopped';
      const hint = 'run `past config diff.tool COMMAND` to choose another';
      throw new PastError('usage', 'tool-failed', `the diff tool '${tool}' ${problem}`, hint);
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
