import { execFileSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

export function removeFolder(path: string) {
  try {
    rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // Some tests take permissions away.
    execFileSync('chmod', ['-R', 'u+rwx', path]);
    rmSync(path, { recursive: true, force: true });
  }
}

/** A new folder that goes when the test ends, after whatever the test set up later has stopped. */
export function scratch() {
  const path = realpathSync(mkdtempSync(join(tmpdir(), 'past-')));
  onTestFinished(() => removeFolder(path));
  return path;
}
