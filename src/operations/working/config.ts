import { ALL, readConfig, type SettingName, SETTINGS, writeConfig } from '../../session/config.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { closest } from '../../system/closest.ts';
import { PastError } from '../../system/past-error.ts';
import { list } from '../../system/phrases.ts';
import { findTop, projectAt } from '../../workdir/workdir.ts';

export interface ConfigOptions {
  name?: string;
  value?: string;
  unset?: boolean;
  /** Changes it for this project only. */
  project?: boolean;
}

const NAMES = Object.keys(SETTINGS) as SettingName[];
const SPELLINGS: Partial<Record<string, string>> = {
  yes: 'true',
  on: 'true',
  1: 'true',
  no: 'false',
  off: 'false',
  0: 'false',
};

/** Shows the settings that hold here, after changing one if a value is given. */
export async function configure(session: Session, options: ConfigOptions) {
  const { home, cwd, reporter } = session;
  const name = options.name === undefined ? undefined : checkedName(options.name);
  const config = readConfig(home);
  if (options.unset && (!name || options.value !== undefined)) {
    throw new PastError(
      'usage',
      'wrong-call',
      '--unset takes a name and no value',
      'run `past config --unset NAME`',
    );
  }
  if (name && (options.unset || options.value !== undefined)) {
    const scope = options.project ? currentProject(session).id : ALL;
    const value = options.value === undefined ? undefined : checkedValue(name, options.value);
    config[scope] = { ...config[scope], [name]: value };
    await writeConfig(home, config);
    if (value && scope === ALL && name.startsWith('hook.')) {
      reporter.warn(
        "this hook runs in every project, also in a stranger's",
        "if it runs a project's own scripts, unset it and set it again with --project",
      );
    }
  }
  const top = findTop(cwd);
  const own = top ? config[projectAt(top)] : undefined;
  const settings = (name ? [name] : NAMES).map((one) => ({
    name: one,
    value: own?.[one] ?? config[ALL]?.[one] ?? SETTINGS[one]?.[0] ?? null,
    project: own?.[one] !== undefined,
  }));
  return { settings };
}

/** Case and hyphens do not count, so Git's `merge.conflictStyle` is found too. */
function checkedName(typed: string): SettingName {
  const plain = (name: string) => name.toLowerCase().replace(/[-_]/g, '');
  const name = NAMES.find((one) => plain(one) === plain(typed));
  if (name) return name;
  const near = closest(typed, NAMES);
  const hint = typed.startsWith('user.')
    ? 'your name is the one that you joined with; `past whoami` shows it'
    : near
      ? `did you mean ${near}?`
      : `the settings are ${list(NAMES, NAMES.length)}`;
  throw new PastError('usage', 'bad-setting', `there is no setting named '${typed}'`, hint);
}

function checkedValue(name: SettingName, typed: string): string {
  const choices: readonly string[] | null = SETTINGS[name];
  const word = typed.trim().toLowerCase();
  const value = choices ? choices.find((one) => one === (SPELLINGS[word] ?? word)) : typed.trim();
  if (value) return value;
  const hint = choices
    ? `give ${choices.join(' or ')}`
    : `give a command, or run \`past config --unset ${name}\``;
  throw new PastError('usage', 'bad-setting', `${name} cannot be '${typed}'`, hint);
}
