import type { Home } from '../../session/home.ts';
import { inWorkdir, type Session } from '../../session/session.ts';
import { explainError } from '../../system/explain-error.ts';
import { type Hold, listFolder, noteFile, readFolders, readNote, writeNote } from './folders.ts';

const IGNORE_VARIABLES = /^(HOME|USERPROFILE|XDG_CONFIG_HOME|GIT_CONFIG_(GLOBAL|SYSTEM|NOSYSTEM))$/;

/** Has `upd` commit and update this working directory by itself or, with `off`, stop doing so. */
export function autosync(session: Session, { off = false }: { off?: boolean }) {
  return inWorkdir(session, async ({ project, workdir: { top } }) => {
    const { home, umask, env, reporter } = session;
    const wasOn = autosyncStatus(home, top) !== null;
    if (off) {
      home.world.disk.remove(noteFile(top));
      await listFolder(home, top, null);
    } else {
      const variables = Object.entries(env).flatMap(([name, value]) =>
        value !== undefined && IGNORE_VARIABLES.test(name) ? [{ name, value }] : [],
      );
      await writeNote(home, top, { reached: null, heldUp: null });
      await listFolder(home, top, { top, umask, variables });
      if (project.roster.hosts.length === 0) {
        const message = 'the project has no hosts, so its versions stay on this computer';
        reporter.warn(message, 'run `past invite NAME` or `past share` to host it here');
      }
    }
    return { folder: top, autosync: !off, changed: wasOn === off };
  });
}

/** Null unless the working directory at `top` syncs itself. It never throws. */
export function autosyncStatus(
  home: Pick<Home, 'directory' | 'daemon'>,
  top: string,
): { heldUp: Hold | null } | null {
  try {
    const note = readNote(top);
    if (!note || !readFolders(home).some((folder) => folder.top === top)) return null;
    if (home.daemon) return { heldUp: note.heldUp };
    return { heldUp: { message: 'upd is not running', hint: 'run `upd start`' } };
  } catch (error) {
    const { message, hint } = explainError(error);
    return { heldUp: { message, hint } };
  }
}
