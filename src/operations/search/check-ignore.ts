import { itemAt } from '../../core/snapshot.ts';
import { inWorkdir, type Session } from '../../session/session.ts';
import { topRelative } from '../../session/user-paths.ts';
import { compute } from '../../system/checkpoint.ts';
import { IgnoredPaths } from '../../workdir/ignored-paths.ts';

/** Says of each path whether it is ignored, and by which line. No rule applies to a tracked path. */
export function checkIgnore(session: Session, words: string[], { evenTracked = false }) {
  return inWorkdir(session, async (working) => {
    const { directories, folder, now } = working.workdir;
    const rules = new IgnoredPaths(working.workdir);
    const check = (typed: string) => {
      const path = topRelative(working, typed);
      const tracked = itemAt(directories, now.tracked, path) !== undefined;
      const isDirectory = typed.endsWith('/') || folder.stat(path)?.isDirectory() === true;
      if (path === '' || (tracked && !evenTracked))
        return { path, ignored: false, tracked, rule: null };
      const found = rules.ruleFor(path, isDirectory);
      const rule = found
        ? {
            file: found.file,
            line: found.line,
            pattern: (found.negated ? '!' : '') + found.pattern,
          }
        : null;
      return { path, ignored: rules.has(path, isDirectory), tracked, rule };
    };
    return { paths: await compute(() => words.map(check)) };
  });
}
