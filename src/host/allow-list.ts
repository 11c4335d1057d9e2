import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { ProjectId } from '../core/ids.ts';
import { errorCode, PastError } from '../system/past-error.ts';
import type { Disk } from '../system/world.ts';
import { checkFormat, integer, Malformed, nullable } from '../format/codec.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { formatProject } from '../format/text-forms.ts';

const TERMS_FORMAT = 1;

/** What a host's owner grants one project. */
export interface Terms {
  /** In bytes. Null for no limit. */
  quota: number | null;
  /** How long another host must be away before this one takes over its blocks. */
  repairAfterMs: number;
}

export const DEFAULT_TERMS: Terms = { quota: null, repairAfterMs: 30 * 60_000 };

/**
 * The projects that a host's owner accepts (thesis 5.2). One file each, so that the owner can
 * change the list whether or not `upd` is running.
 */
export class AllowList {
  private readonly directory: string;

  constructor(
    private readonly disk: Disk,
    hostDirectory: string,
  ) {
    this.directory = join(hostDirectory, 'allowed');
  }

  has(project: ProjectId): boolean {
    return existsSync(join(this.directory, project));
  }

  projects(): ProjectId[] {
    const names = existsSync(this.directory) ? readdirSync(this.directory) : [];
    return names.filter((name) => /^[\da-f]{64}$/.test(name)).sort() as ProjectId[];
  }

  /** Null if the project is not accepted. */
  terms(project: ProjectId): Terms | null {
    const file = join(this.directory, project);
    try {
      const text = readBounded(file, READ_LIMITS.settings).toString();
      const stored = (JSON.parse(text) ?? {}) as Record<string, unknown>;
      checkFormat(file, integer(1).read(stored.format), TERMS_FORMAT);
      const quota = nullable(integer()).read(stored.quota);
      return { quota, repairAfterMs: integer().read(stored.repairAfterMs) };
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return null;
      if (!(error instanceof SyntaxError || error instanceof Malformed)) throw error;
      const hint = `run \`upd allow ${formatProject(project)}\` to write it again`;
      throw new PastError('trust', 'damaged-settings', `${file} is damaged`, hint);
    }
  }

  /** Terms that are left out stay as they were. */
  async add(project: ProjectId, changes: Partial<Terms> = {}): Promise<Terms> {
    const terms = { ...DEFAULT_TERMS, ...this.soundTerms(project), ...changes };
    this.disk.makeDirectory(this.directory, 0o700);
    const settings = Buffer.from(`${JSON.stringify({ format: TERMS_FORMAT, ...terms })}\n`);
    await this.disk.replaceFile(join(this.directory, project), settings, {
      mode: 0o600,
      durable: true,
    });
    return terms;
  }

  /** False if it was not on the list. */
  remove(project: ProjectId): boolean {
    const had = this.has(project);
    this.disk.remove(join(this.directory, project));
    return had;
  }

  /** Null also if its file is damaged. */
  soundTerms(project: ProjectId): Terms | null {
    try {
      return this.terms(project);
    } catch (error) {
      if (error instanceof PastError && error.code === 'damaged-settings') return null;
      throw error;
    }
  }
}
