import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { audit, type Audited, type AuditOptions } from '../host/audit.ts';
import { HostService } from '../host/host-service.ts';
import type { Home } from '../session/home.ts';
import { KeyedMutex } from '../system/keyed-mutex.ts';
import { patienceIn } from '../system/settings.ts';
import { hostDirectory } from './home-paths.ts';

const mutex = new KeyedMutex();

/** Audits a home's host, through its service if that is open, whether or not it is listening. */
export function auditHome(
  home: Home,
  open: HostService | undefined,
  options: AuditOptions,
): Promise<Audited[]> {
  const directory = hostDirectory(home.directory);
  const patienceMs = patienceIn(process.env);
  return mutex.runExclusive(directory, async () => {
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
