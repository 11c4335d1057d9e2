import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { checkFormat } from '../format/codec.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { formatListenAddress, parseBind, parseListenAddress } from '../format/text-forms.ts';
import type { HostAddress } from '../session/hosting.ts';
import { PastError } from '../system/past-error.ts';
import type { Disk } from '../system/world.ts';
import { hostDirectory } from './home-paths.ts';

const SETTINGS_FORMAT = 1;

interface Saved {
  format: number;
  /** Null behind NAT, or if it is roaming. */
  address: string | null;
  roaming?: true;
  bind?: string;
}

/** Remembers where this home is a host. */
export class HostSettings {
  private readonly file: string;

  constructor(
    private readonly disk: Disk,
    home: string,
  ) {
    this.file = join(hostDirectory(home), 'settings.json');
  }

  exists(): boolean {
    return existsSync(this.file);
  }

  read(): HostAddress | null {
    if (!this.exists()) return null;
    try {
      const text = readBounded(this.file, READ_LIMITS.settings).toString();
      const { format, address, bind, roaming } = JSON.parse(text) as Saved;
      checkFormat(this.file, format, SETTINGS_FORMAT);
      if (address === null) return roaming ? 'roaming' : 'behind NAT';
      return { ...parseListenAddress(address), bind: bind && parseBind(bind) };
    } catch (error) {
      if (error instanceof PastError && error.code === 'newer-format') throw error;
      const hint = 'run `upd start --host ADDRESS:PORT` to write it again';
      throw new PastError('trust', 'damaged-settings', `${this.file} is damaged`, hint);
    }
  }

  async write(place: HostAddress | null): Promise<void> {
    if (!place) return this.disk.remove(this.file);
    const saved: Saved =
      typeof place === 'string'
        ? { format: SETTINGS_FORMAT, address: null, ...(place === 'roaming' && { roaming: true }) }
        : { format: SETTINGS_FORMAT, address: formatListenAddress(place), bind: place.bind };
    const text = Buffer.from(`${JSON.stringify(saved)}\n`);
    await this.disk.replaceFile(this.file, text, { mode: 0o600, durable: true });
  }
}
