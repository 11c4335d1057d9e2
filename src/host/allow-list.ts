import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { ProjectId } from '../core/ids.ts';
import type { Disk } from '../core/world.ts';
import { FORMAT } from '../format/codec.ts';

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
    return names.filter((name) => /^[\da-f]{64}$/.test(name)) as ProjectId[];
  }

  async add(project: ProjectId): Promise<void> {
    if (this.has(project)) return;
    this.disk.makeDirectory(this.directory, 0o700);
    const settings = Buffer.from(`${JSON.stringify({ format: FORMAT })}\n`);
    await this.disk.replaceFile(join(this.directory, project), settings, {
      mode: 0o600,
      durable: true,
    });
  }
}
