import type { ProjectId } from '../../core/ids.ts';
import type { Hosting } from './hosting.ts';

export type { Hosting };

export interface DaemonStatus {
  running: boolean;
  pid: number | null;
  release: string | null;
  /** As `KEY@ADDRESS:PORT`. */
  host: string | null;
  projects: { project: string; hosted: boolean; synced: boolean; unpublished: number }[];
}

/** What the `upd` command line can ask of one home's daemon. */
export interface DaemonControl {
  start(hosting: Hosting): Promise<DaemonStatus>;
  /** Resolves when the daemon has stopped. */
  run(hosting: Hosting, onReady: (status: DaemonStatus) => Promise<void>): Promise<void>;
  /** False if it was not running. */
  stop(): Promise<boolean>;
  status(): Promise<DaemonStatus>;
  log(lines: number): string[];
  allow(project: ProjectId): Promise<void>;
}
