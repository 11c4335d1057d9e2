import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { conversionFor } from '../core/line-ends.ts';
import { parentPath } from '../core/paths.ts';
import { Attributes, type AttributeSource } from '../core/patterns/attributes.ts';
import { parseIgnore } from '../core/patterns/parse-ignore.ts';
import { PatternList } from '../core/patterns/pattern-list.ts';
import type { GitSettings, WorkTree } from '../workdir/git-settings.ts';
import { lineEndSources } from '../workdir/line-end-rules.ts';
import { readTextFile } from './read-text-file.ts';

export type CheckoutRules = ReturnType<typeof checkoutRules>;

/** How a work tree is set to hold its files. `find` gives a commit's `.gitattributes` files. */
export function checkoutRules(
  tree: WorkTree,
  settings: GitSettings,
  find: (path: string) => AttributeSource | undefined,
) {
  const lineEnds = lineEndSources(settings, tree);
  const attributes = new Attributes(find, lineEnds.outer);
  const isOnByDefault = (name: string) => settings.get(name) === undefined || settings.isOn(name);
  return {
    hasRunBits: isOnByDefault('core.filemode'),
    hasSymlinks: isOnByDefault('core.symlinks'),
    leavesOut: sparseRule(tree, settings),
    conversion: (path: string) => conversionFor(attributes.of(path), lineEnds.settings),
  };
}

/** The patterns of cone mode mean the same when they are read as full patterns. */
function sparseRule({ own }: WorkTree, settings: GitSettings): (path: string) => boolean {
  const file = join(own, 'info', 'sparse-checkout');
  if (!settings.isOn('core.sparsecheckout') || !existsSync(file)) return () => false;
  const patterns = new PatternList([
    ...parseIgnore(readTextFile(file).replaceAll('\r\n', '\n'), file),
  ]);
  const leavesOut = (path: string, isDirectory = false): boolean =>
    path === '' ||
    (patterns.lastMatch(path, isDirectory)?.negated ?? leavesOut(parentPath(path), true));
  return leavesOut;
}
