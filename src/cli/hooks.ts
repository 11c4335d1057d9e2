// Hooks come from the user's own settings, and run in the user's own process while the store is free.

import { type SettingName, settingOf } from '../session/config.ts';
import { type Session, topOf } from '../session/session.ts';
import type { Program } from '../system/terminal.ts';
import { projectAt } from '../workdir/workdir.ts';
import { NOT_FOUND } from './pager.ts';
import type { Output } from './output.ts';

export function settingHere(session: Session, name: SettingName): string | undefined {
  return settingOf(session.home, projectAt(topOf(session)), name);
}

/** Null if it is not set, and for a `past` that a hook has started, which would otherwise never end. */
export function hookFor(session: Session, name: 'pre-commit' | 'post-update'): Program | null {
  const command = !session.env.PAST_HOOK && settingHere(session, `hook.${name}`);
  return command ? { command, cwd: topOf(session), env: { PAST_HOOK: name } } : null;
}

/** Gives what went wrong, or null. */
export async function runHook(
  output: Output,
  hook: Program,
  env: Record<string, string>,
): Promise<string | null> {
  const status = await output.terminal.run({ ...hook, env: { ...hook.env, ...env } });
  if (status === 0) return null;
  const how =
    status === NOT_FOUND ? 'was not found' : `failed${status ? ` with status ${status}` : ''}`;
  return `the ${hook.env?.PAST_HOOK} hook '${hook.command}' ${how}`;
}
