import type { ProjectId } from '../../core/ids.ts';
import type { Terms } from '../../host/allow-list.ts';
import type { Audited, AuditOptions } from '../../host/audit.ts';
import type { RepairStatus } from '../../host/project-repair.ts';
import type { Hosting, Joined } from '../../session/hosting.ts';
import type { NetworkSettings } from '../../transport/network-settings.ts';

export type { Hosting };

export interface ProjectStatus {
  project: string;
  /** This computer's name in it, such as `alice@laptop`. */
  member: string | null;
  hosted: boolean;
  synced: boolean;
  unpublished: number;
  /** The owner's terms for a hosted project. */
  quota: number | null;
  repairAfterMs: number | null;
  /** The rest is known only while this computer is running as the project's host. */
  space: { bytes: number; blocks: number } | null;
  /** Whether the project's roster, as far as it has arrived here, names this host. */
  listed: boolean | null;
  peers: (RepairStatus['peers'][number] & { member: string | null })[];
  repair: RepairStatus['repair'] | null;
}

export interface DaemonStatus {
  running: boolean;
  pid: number | null;
  release: string | null;
  /** As `KEY@ADDRESS:PORT`. */
  host: string | null;
  /** How members find this computer. Null unless it is running. */
  network: {
    addresses: string[];
    lan: boolean;
    internet: boolean;
    roaming: boolean;
    moved: boolean;
  } | null;
  joined: Joined[];
  projects: ProjectStatus[];
}

/** What the `upd` command line can ask of one home's daemon. */
export interface DaemonControl {
  home: string;
  /** A daemon takes them up at its next `start`. Those left undefined stay as they are. */
  changeNetwork(changes: Partial<NetworkSettings>): Promise<void>;
  start(hosting: Hosting): Promise<DaemonStatus>;
  /** Resolves when the daemon has stopped. */
  run(hosting: Hosting, onReady: (status: DaemonStatus) => Promise<void>): Promise<void>;
  /** False if it was not running. */
  stop(): Promise<boolean>;
  status(): Promise<DaemonStatus>;
  /** For when no daemon is running. */
  storedProjects(): Promise<ProjectId[]>;
  log(lines: number): string[];
  allow(project: ProjectId, terms: Partial<Terms>): Promise<Terms>;
  /** False if it was not accepted. */
  deny(project: ProjectId): boolean;
  audit(options: AuditOptions): Promise<Audited[]>;
}
