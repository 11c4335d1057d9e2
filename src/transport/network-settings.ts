import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { boolean, checkFormat, integer, nullable } from '../format/codec.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { PastError } from '../system/past-error.ts';
import type { Disk } from '../system/world.ts';

const NETWORK_FORMAT = 1;

/** How far this computer reaches out to other members. */
export interface NetworkSettings {
  /** Its user has asked for other computers to reach it, by an invitation or a flag. */
  open: boolean;
  /** Once it is open, it announces itself on the local network. */
  lan: boolean;
  /** It uses the public DHT, and addresses beyond the local network. */
  internet: boolean;
  /** Where members last found it. */
  port: number | null;
}

export const DEFAULT_NETWORK_SETTINGS: NetworkSettings = {
  open: false,
  lan: true,
  internet: false,
  port: null,
};

const fileIn = (home: string) => join(home, 'network.json');

/** A damaged file gives the defaults, which contact nobody. */
export function readNetworkSettings(home: string): NetworkSettings {
  const file = fileIn(home);
  if (!existsSync(file)) return DEFAULT_NETWORK_SETTINGS;
  try {
    const text = readBounded(file, READ_LIMITS.settings).toString();
    const saved = JSON.parse(text) as Record<string, unknown>;
    checkFormat(file, integer(1).read(saved.format), NETWORK_FORMAT);
    return {
      open: boolean.read(saved.open),
      lan: boolean.read(saved.lan),
      internet: boolean.read(saved.internet),
      port: nullable(integer(1, 65535)).read(saved.port),
    };
  } catch (error) {
    if (error instanceof PastError) throw error;
    return DEFAULT_NETWORK_SETTINGS;
  }
}

export async function changeNetworkSettings(
  disk: Disk,
  home: string,
  changes: Partial<NetworkSettings>,
): Promise<void> {
  const before = readNetworkSettings(home);
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  const after = { ...before, ...Object.fromEntries(given) };
  if (JSON.stringify(after) === JSON.stringify(before)) return;
  const text = Buffer.from(`${JSON.stringify({ format: NETWORK_FORMAT, ...after })}\n`);
  disk.makeDirectory(home, 0o700);
  await disk.replaceFile(fileIn(home), text, { mode: 0o600, durable: true });
}
