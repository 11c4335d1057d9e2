import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { patienceIn } from '../system/settings.ts';
import { Turns } from '../system/mutex.ts';
import { audit, type Audited, type AuditOptions } from '../host/audit.ts';
import { HostService } from '../host/host-service.ts';
import type { Home } from '../session/home.ts';
import { hostDirectory } from './home-paths.ts';

const turns = new Turns();

/** Audits a home's host, through its service if that is open, whether or not it is listening. */
export function auditHome(
  home: Home,
  open: HostService | undefined,
  options: AuditOptions,
): Promise<Audited[]> {
  const directory = hostDirectory(home.directory);
  const patienceMs = patienceIn(process.env);
  return turns.take(directory, async () => {
    if (!open && !existsSync(join(directory, 'db'))) return [];
    const service =
      open ?? (await HostService.open(home.world, home.identity.key, directory, () => {}));
    try {
      return await audit(service, await home.network(), patienceMs, options);
    } finally {
      if (!open) await service.close();
    }
  });
}
