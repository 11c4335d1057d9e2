// The user's own settings. They are kept in the home, so nothing in a project can change them.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { ProjectId } from '../core/ids.ts';
import { decodeText } from '../core/text/decode-text.ts';
import { checkFormat } from '../format/codec.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { errorMessage, PastError } from '../system/past-error.ts';
import type { Home } from './home.ts';

const CONFIG_FORMAT = 1;

/** Each setting's values, or null for a command line. The first value is the default. */
export const SETTINGS = {
  'commit.draft': ['false', 'true'],
  'diff.tool': null,
  'hook.post-update': null,
  'hook.pre-commit': null,
  'merge.conflict-style': ['merge', 'diff3'],
  'merge.tool': null,
} as const;

export type SettingName = keyof typeof SETTINGS;

/** By project, with `ALL` for every project. Names that a later release adds are kept. */
export type Config = Partial<Record<string, Partial<Record<string, string>>>>;

export const ALL = 'all';

const fileIn = ({ directory }: Pick<Home, 'directory'>) => join(directory, 'config.json');

export function readConfig(home: Pick<Home, 'directory'>): Config {
  const file = fileIn(home);
  if (!existsSync(file)) return {};
  try {
    const text = decodeText(readBounded(file, READ_LIMITS.settings));
    const { format, ...scopes } = JSON.parse(text) as Record<string, unknown>;
    checkFormat(file, Number(format), CONFIG_FORMAT);
    const values = Object.values(scopes).flatMap((scope): unknown[] =>
      Object.values(scope as object),
    );
    if (values.some((value) => typeof value !== 'string')) throw new Error('a value is not text');
    return scopes as Config;
  } catch (error) {
    if (error instanceof PastError) throw error;
    // Going on without it could publish what was meant to be a draft.
    const message = `${file} is damaged: ${errorMessage(error)}`;
    const hint = 'correct it, or delete it and run `past config` again for each setting';
    throw new PastError('usage', 'damaged-settings', message, hint);
  }
}

export function writeConfig(home: Home, config: Config): Promise<void> {
  const text = `${JSON.stringify({ format: CONFIG_FORMAT, ...config }, null, 2)}\n`;
  return home.world.disk.replaceFile(fileIn(home), Buffer.from(text), {
    mode: 0o600,
    durable: true,
  });
}

/** The project's own value comes before the one for every project. */
export function settingOf(
  home: Pick<Home, 'directory'>,
  project: ProjectId,
  name: SettingName,
): string | undefined {
  const config = readConfig(home);
  return config[project]?.[name] ?? config[ALL]?.[name];
}
